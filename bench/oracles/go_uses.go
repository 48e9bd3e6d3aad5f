// The uses of names in a Go module, resolved by go/types. See __init__.py.
package main

import (
	"errors"
	"fmt"
	"go/ast"
	"go/build"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// A module imports its own packages and the standard library from source, and nothing else.
type module struct {
	root, name string
	files      *token.FileSet
	standard   types.Importer
	packages   map[string]*types.Package
}

func (m *module) Import(path string) (*types.Package, error) {
	if !strings.HasPrefix(path+"/", m.name+"/") {
		if first, _, _ := strings.Cut(path, "/"); strings.Contains(first, ".") {
			return nil, errors.New("another module")
		}
		return m.standard.Import(path)
	}
	if m.packages[path] == nil {
		found, err := build.ImportDir(m.root+strings.TrimPrefix(path, m.name), 0)
		if err != nil {
			return nil, err
		}
		m.packages[path] = m.check(path, found.Dir, found.GoFiles, nil)
	}
	return m.packages[path], nil
}

// check resolves what it can of a package, whatever errors it has.
func (m *module) check(path, folder string, names []string, info *types.Info) *types.Package {
	var parsed []*ast.File
	for _, name := range names {
		if file, err := parser.ParseFile(m.files, filepath.Join(folder, name), nil, 0); err == nil {
			parsed = append(parsed, file)
		}
	}
	config := types.Config{Importer: m, Error: func(error) {}, IgnoreFuncBodies: info == nil}
	checked, _ := config.Check(path, m.files, parsed, info)
	return checked
}

func (m *module) printUses(folder string, names []string) {
	info := &types.Info{Uses: map[*ast.Ident]types.Object{}}
	m.check(folder, folder, names, info)
	for name, object := range info.Uses {
		// Fields and methods have no scope.
		local := object.Pkg() == nil || (object.Parent() != nil && object.Parent() != object.Pkg().Scope())
		defined, inside := strings.CutPrefix(m.files.PositionFor(object.Pos(), false).Filename, m.root+"/")
		if inside && !local {
			at := m.files.PositionFor(name.Pos(), false)
			path := strings.TrimPrefix(at.Filename, m.root+"/")
			fmt.Printf("%s\t%d\t%d\t%s\t%s\n", path, at.Line, at.Column-1, name.Name, defined)
		}
	}
}

func main() {
	root, files := os.Args[1], token.NewFileSet()
	goMod, err := os.ReadFile(filepath.Join(root, "go.mod"))
	if err != nil {
		panic(err)
	}
	name := string(regexp.MustCompile(`(?m)^module (\S+)`).FindSubmatch(goMod)[1])
	build.Default.CgoEnabled = false
	m := &module{root, name, files, importer.ForCompiler(files, "source", nil), map[string]*types.Package{}}
	filepath.WalkDir(root, func(folder string, entry fs.DirEntry, _ error) error {
		if entry.IsDir() {
			if found, err := build.ImportDir(folder, 0); err == nil {
				m.printUses(folder, append(found.GoFiles, found.TestGoFiles...))
				m.printUses(folder, found.XTestGoFiles)
			}
		}
		return nil
	})
}
