package main

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPromisedGoAPI(t *testing.T) {
	listing, err := exec.CommandContext(t.Context(), "go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", "./...").Output()
	require.NoError(t, err)
	exportFiles := map[string]string{}
	for line := range strings.Lines(string(listing)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exportFiles[path] = file
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exportFiles[path]) })
	var public []*types.Package
	for path := range exportFiles {
		if strings.HasPrefix(path, "diffpower/") && !strings.Contains(path, "/internal") {
			pkg, err := compiled.Import(path)
			require.NoError(t, err)
			public = append(public, pkg)
		}
	}
	facts := apiFacts(public...)
	for _, fact := range facts {
		assert.NotContains(t, fact, "/internal/", "other programs cannot name this type; give it an alias")
	}
	checkPromises(t, "api.txt", facts)
}

func TestTheAPIListingTellsBreaksFromAdditions(t *testing.T) {
	const released = "type S struct{ A int }; func (S) M(x int) {}; type I interface{ M(int) }; const C = 1; func F(...int) {}; var V error"
	facts := func(source string) []string {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "p.go", "package p; "+source, 0)
		require.NoError(t, err)
		pkg, err := new(types.Config).Check("p", files, []*ast.File{file}, nil)
		require.NoError(t, err)
		return apiFacts(pkg)
	}
	for _, change := range []struct {
		from, to string
		breaks   bool
	}{
		{"A int", "A int; B string", false},
		{"M(x int)", "M(renamed int)", false},
		{"const C", "func G() {}; const C", false},
		{"A int", "A int; b []int", true}, // S can no longer be compared
		{"A int", "A int32", true},
		{"func (S)", "func (*S)", true},
		{"{ M(int) }", "{ M(int); N() }", true},
		{"C = 1", "C = 2", true},
		{"...int", "[]int", true},
		{"var V", "var v", true},
	} {
		missing := broken(facts(released), facts(strings.Replace(released, change.from, change.to, 1)))
		assert.Equal(t, change.breaks, len(missing) > 0, "%s to %s: %v", change.from, change.to, missing)
	}
}

// internalType matches the name of an internal type, as typeText writes it.
var internalType = regexp.MustCompile(`[\w/]*/internal/[\w/]+\.\w+`)

// apiFacts lists what other programs can rely on in some packages. An internal type goes
// by the name of its alias there, so it may move without changing a fact.
func apiFacts(public ...*types.Package) (facts []string) {
	aliases := map[string]string{}
	for _, pkg := range public {
		facts = append(facts, packageFacts(pkg)...)
		for _, name := range pkg.Scope().Names() {
			if alias, ok := pkg.Scope().Lookup(name).(*types.TypeName); ok && alias.IsAlias() && alias.Exported() {
				aliases[typeText(types.Unalias(alias.Type()))] = pkg.Name() + "." + name
			}
		}
	}
	for i, fact := range facts {
		facts[i] = internalType.ReplaceAllStringFunc(fact, func(name string) string { return cmp.Or(aliases[name], name) })
	}
	return facts
}

func packageFacts(pkg *types.Package) (facts []string) {
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		prefix := strings.TrimPrefix(pkg.Path(), "diffpower/") + "." + name
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			facts = append(facts, fmt.Sprintf("%s const %s = %s", prefix, typeText(object.Type()), object.Val().ExactString()))
		case *types.Var:
			facts = append(facts, prefix+" var "+typeText(object.Type()))
		case *types.Func:
			facts = append(facts, prefix+" "+typeText(object.Type()))
		case *types.TypeName:
			for _, fact := range typeFacts(object.Type()) {
				facts = append(facts, prefix+" "+fact)
			}
		}
	}
	return facts
}

func typeFacts(t types.Type) (facts []string) {
	if types.Comparable(t) {
		facts = append(facts, "comparable")
	}
	switch underlying := t.Underlying().(type) {
	case *types.Struct:
		facts = append(facts, "struct")
		facts = append(facts, fieldFacts(underlying)...)
	case *types.Interface:
		// They are one fact, since a new method breaks every other implementation.
		var methods []string
		for method := range underlying.Methods() {
			methods = append(methods, method.Name())
		}
		facts = append(facts, "interface of "+strings.Join(methods, ", "))
	default:
		facts = append(facts, "is "+typeText(underlying))
	}
	for kind, receiver := range map[string]types.Type{"value": t, "pointer": types.NewPointer(t)} {
		for method := range types.NewMethodSet(receiver).Methods() {
			if method.Obj().Exported() {
				facts = append(facts, fmt.Sprintf("%s method %s %s", kind, method.Obj().Name(), typeText(method.Type())))
			}
		}
	}
	return facts
}

// fieldFacts lists the exported fields, with those of embedded structs.
func fieldFacts(s *types.Struct) (facts []string) {
	for field := range s.Fields() {
		if field.Exported() {
			facts = append(facts, "field "+field.Name()+" "+typeText(field.Type()))
		}
		if embedded, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
			facts = append(facts, fieldFacts(embedded)...)
		}
	}
	return facts
}

// typeText writes a type without the names of parameters, which are free to change.
func typeText(t types.Type) string {
	signature, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, func(pkg *types.Package) string {
			if strings.Contains(pkg.Path(), "/internal/") {
				return pkg.Path()
			}
			return pkg.Name()
		})
	}
	list := func(tuple *types.Tuple) string {
		var parts []string
		for variable := range tuple.Variables() {
			parts = append(parts, typeText(variable.Type()))
		}
		return strings.Join(parts, ", ")
	}
	parameters := list(signature.Params())
	if signature.Variadic() {
		parameters += "..."
	}
	return fmt.Sprintf("func(%s) (%s)", parameters, list(signature.Results()))
}
