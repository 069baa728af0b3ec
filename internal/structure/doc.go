// Package structure has only tests. They hold the module to its layout: which packages may import
// which, and that a caller can name every type of the exported API.
package structure
