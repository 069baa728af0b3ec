// Package structure has only tests. They hold the module to its layout: which packages may import
// which, that a caller can name every type of the exported API, and that the released records keep
// their fields.
package structure
