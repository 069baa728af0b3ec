package structure

import (
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"testing"
)

// publicPackages loads the types of the packages that another module can import.
func publicPackages(t *testing.T) []*types.Package {
	t.Helper()
	var paths []string
	for _, listed := range listPackages(t, "./...") {
		if listed.Name != "main" && !isInternal(listed.ImportPath) {
			paths = append(paths, listed.ImportPath)
		}
	}
	exportFiles := map[string]string{}
	for _, listed := range listPackages(t, append([]string{"-export"}, paths...)...) {
		exportFiles[listed.ImportPath] = listed.Export
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exportFiles[path])
	})
	var packages []*types.Package
	for _, path := range paths {
		loaded, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		packages = append(packages, loaded)
	}
	return packages
}

// reachedTypes maps each of the module's named types that a caller can meet to one way of meeting it.
type reachedTypes map[*types.TypeName]string

// visit adds a type, and whatever its exported fields and methods lead to.
func (r reachedTypes) visit(visited types.Type, route string) {
	switch visited := types.Unalias(visited).(type) {
	case *types.Named:
		r.visitNamed(visited, route)
	case *types.Map:
		r.visit(visited.Key(), route)
		r.visit(visited.Elem(), route)
	case interface{ Elem() types.Type }: // a pointer, slice, array or channel
		r.visit(visited.Elem(), route)
	case *types.Signature:
		for variable := range visited.Params().Variables() {
			r.visit(variable.Type(), route)
		}
		for variable := range visited.Results().Variables() {
			r.visit(variable.Type(), route)
		}
	case *types.Struct:
		for field := range visited.Fields() {
			if field.Exported() {
				r.visit(field.Type(), route+"."+field.Name())
			} else if promoted, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
				r.visit(promoted, route)
			}
		}
	}
}

func (r reachedTypes) visitNamed(named *types.Named, route string) {
	for argument := range named.TypeArgs().Types() {
		r.visit(argument, route)
	}
	name := named.Obj()
	if _, seen := r[name]; seen || name.Pkg() == nil || !within(name.Pkg().Path(), modulePath) {
		return
	}
	r[name] = route
	r.visit(named.Underlying(), route)
	var receiver types.Type = types.NewPointer(named)
	if types.IsInterface(named) {
		receiver = named
	}
	for method := range types.NewMethodSet(receiver).Methods() {
		if method.Obj().Exported() {
			r.visit(method.Type(), route+"."+method.Obj().Name())
		}
	}
}

// An alias would let a caller name an internal type, but "go doc" would show none of its fields.
func TestEveryTypeOfTheAPIIsDeclaredInAPublicPackage(t *testing.T) {
	reached := reachedTypes{}
	for _, public := range publicPackages(t) {
		for _, name := range public.Scope().Names() {
			if object := public.Scope().Lookup(name); object.Exported() {
				reached.visit(object.Type(), public.Name()+"."+name)
			}
		}
	}
	if len(reached) < 100 {
		t.Fatalf("the walk met only %d types", len(reached))
	}
	for name, route := range reached {
		if !name.Exported() || isInternal(name.Pkg().Path()) {
			t.Errorf("%s leads to %s.%s, which a caller cannot name or look up", route, name.Pkg().Path(), name.Name())
		}
	}
}
