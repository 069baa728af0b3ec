package structure

import (
	"flag"
	"fmt"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write testdata/released-records.txt from this source")

// recordFacts lists what a caller can rely on in the types that package daemon takes from the
// packages below it. Each line starts with the expression that reaches the type, and leaves the
// type's own name out, so that the type may move.
type recordFacts []string

// belowDaemon returns the named type that visited is, if a package below daemon declares it.
func belowDaemon(visited types.Type) (*types.Named, bool) {
	named, ok := types.Unalias(visited).(*types.Named)
	return named, ok && named.Obj().Pkg() != nil && strings.HasPrefix(named.Obj().Pkg().Path(), modulePath+"/daemon/")
}

// shapeOf writes a type as Go does, with "record" in place of the name of a type from below daemon.
func shapeOf(visited types.Type) string {
	if _, ok := belowDaemon(visited); ok {
		return "record"
	}
	switch visited := types.Unalias(visited).(type) {
	case *types.Pointer:
		return "*" + shapeOf(visited.Elem())
	case *types.Slice:
		return "[]" + shapeOf(visited.Elem())
	case *types.Tuple:
		var shapes []string
		for variable := range visited.Variables() {
			shapes = append(shapes, shapeOf(variable.Type()))
		}
		return "(" + strings.Join(shapes, ", ") + ")"
	default:
		return types.TypeString(visited, (*types.Package).Name)
	}
}

// follow adds the facts of the record that a field holds, points to or lists.
func (f *recordFacts) follow(route string, visited types.Type) {
	if record, ok := belowDaemon(visited); ok {
		f.addRecord(route, record)
	} else if container, ok := visited.(interface{ Elem() types.Type }); ok {
		f.follow(route, container.Elem())
	}
}

func (f *recordFacts) add(format string, arguments ...any) {
	*f = append(*f, strings.TrimSpace(fmt.Sprintf(format, arguments...)))
}

func (f *recordFacts) addRecord(route string, record *types.Named) {
	if types.Comparable(record) {
		f.add("%s is comparable", route)
	}
	fields, isStruct := record.Underlying().(*types.Struct)
	if !isStruct {
		f.add("%s is a %s", route, record.Underlying())
	}
	for i := 0; isStruct && i < fields.NumFields(); i++ {
		if field := fields.Field(i); field.Exported() {
			name := route + "." + field.Name()
			f.add("%s %s %s", name, shapeOf(field.Type()), fields.Tag(i))
			f.follow(name, field.Type())
			if field.Embedded() {
				f.add("%s is embedded", name)
			}
		}
	}
	for method := range record.Methods() {
		if signature := method.Signature(); method.Exported() {
			f.add("%s.%s %s %s", route, method.Name(), shapeOf(signature.Params()), shapeOf(signature.Results()))
		}
	}
}

// apidiff cannot follow these types, since the release declared them in internal packages.
func TestReleasedRecordsKeepTheirFieldsAndMethods(t *testing.T) {
	const file = "testdata/released-records.txt"
	packages := publicPackages(t)
	scope := packages[slices.IndexFunc(packages, func(p *types.Package) bool { return p.Name() == "daemon" })].Scope()
	var facts recordFacts
	for _, name := range scope.Names() {
		switch object := scope.Lookup(name).(type) {
		case *types.TypeName:
			if record, ok := belowDaemon(object.Type()); ok && object.Exported() {
				facts.addRecord(name, record)
			} else if name == "CheckReport" {
				facts.addRecord(name, object.Type().(*types.Named))
			}
		case *types.Const:
			if _, ok := belowDaemon(object.Type()); ok && object.Exported() {
				facts.add("%s = %s", name, object.Val())
			}
		}
	}
	if *update {
		if err := os.WriteFile(file, []byte(strings.Join(facts, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	released, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	for fact := range strings.Lines(string(released)) {
		if fact = strings.TrimSpace(fact); !slices.Contains(facts, fact) {
			t.Errorf("this held for the release, and no longer does: %s", fact)
		}
	}
}
