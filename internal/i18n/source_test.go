package i18n_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"text/template/parse"
)

var repository = os.DirFS("../..")

// message is one that the source uses. one is its English singular, if it depends on a count.
type message struct{ one, file string }

var (
	// refusing are the files whose refusals can reach a page, unless they are also forPrograms.
	refusing    = regexp.MustCompile(`^(broker|session|internal/(account|budget|forwardauth|login|problem|provider(/google|/workos)?))/\w+\.go$|/web/problem\.go$`)
	forPrograms = regexp.MustCompile(`/(access_token|check_options|clients|dpop|feed|import|logout_request|oauth|refresh|userinfo|verify|webhook|login/device)\.go$`)

	sentence = regexp.MustCompile(`^([A-Z][a-z]*|WorkOS|%s)[ ,'’].*([.?]|\. %s)$`)
	// technical finds the name of a parameter or a setting.
	technical = regexp.MustCompile(`[a-z][_.=][a-z]|X-Forwarded|DPoP|ID token|refresh cookie|/auth/`)
)

// isForPeople tells a refusal that a page translates. Any other is for a developer, and stays English.
func isForPeople(file, text string) bool {
	return refusing.MatchString(file) && !forPrograms.MatchString(file) && sentence.MatchString(text) && !technical.MatchString(text)
}

// sourceMessages finds every message in the templates and in Go, by its name.
func sourceMessages(t *testing.T) map[string]message {
	t.Helper()
	messages := map[string]message{}
	for file, trees := range pageTemplates(t) {
		for _, tree := range trees {
			walk(tree.Root, func(node parse.Node) {
				if command, ok := node.(*parse.CommandNode); ok {
					noteTemplateCall(t, messages, file, command)
				}
			})
		}
	}
	for _, file := range filesIn(t, ".go", "broker", "finalpage", "internal", "session") {
		if strings.HasSuffix(file, "_test.go") || strings.HasPrefix(file, "internal/testkit/") {
			continue
		}
		parsed, err := parser.ParseFile(token.NewFileSet(), file, read(t, file), parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		noteGoMessages(messages, file, parsed)
	}
	return messages
}

func noteTemplateCall(t *testing.T, messages map[string]message, file string, command *parse.CommandNode) {
	t.Helper()
	var literals []string
	for _, arg := range command.Args[1:] {
		literal, ok := arg.(*parse.StringNode)
		if !ok {
			break
		}
		literals = append(literals, literal.Text)
	}
	switch function := command.Args[0].String(); {
	case function == "plural" && len(literals) >= 2:
		messages[literals[1]] = message{literals[0], file}
	case (function == "t" || function == "rich") && len(literals) >= 1:
		messages[literals[0]] = message{file: file}
	case function == "rich" || function == "plural":
		t.Errorf("%s: the message of {{%s}} must be a literal", file, command)
	}
}

func noteGoMessages(messages map[string]message, file string, source ast.Node) {
	ast.Inspect(source, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.BinaryExpr:
			// A literal that is only a piece of a sum is never looked up.
			for _, operand := range []ast.Expr{node.X, node.Y} {
				if stringOf(operand) == "" {
					noteGoMessages(messages, file, operand)
				}
			}
			return false
		case *ast.BasicLit:
			if text := stringOf(node); isForPeople(file, text) {
				messages[text] = message{messages[text].one, file}
			}
		case *ast.CallExpr:
			selector, ok := node.Fun.(*ast.SelectorExpr)
			switch {
			case !ok || len(node.Args) == 0 || stringOf(node.Args[0]) == "":
			case selector.Sel.Name == "Plural":
				messages[stringOf(node.Args[1])] = message{stringOf(node.Args[0]), file}
				return false
			case selector.Sel.Name == "Text" || selector.Sel.Name == "Mark":
				messages[stringOf(node.Args[0])] = message{file: file}
			}
		}
		return true
	})
}

func stringOf(expression ast.Expr) string {
	literal, ok := expression.(*ast.BasicLit)
	if !ok || literal.Kind != token.STRING {
		return ""
	}
	text, _ := strconv.Unquote(literal.Value)
	return text
}

// pageTemplates returns the definitions in each file.
func pageTemplates(t *testing.T) map[string]map[string]*parse.Tree {
	t.Helper()
	files := map[string]map[string]*parse.Tree{}
	for _, file := range filesIn(t, ".html", "finalpage/templates") {
		tree := parse.New(file)
		tree.Mode, files[file] = parse.SkipFuncCheck, map[string]*parse.Tree{}
		if _, err := tree.Parse(read(t, file), "", "", files[file]); err != nil {
			t.Fatal(err)
		}
	}
	return files
}

// walk visits a template's nodes in the order of its text.
func walk(node parse.Node, visit func(parse.Node)) {
	var children []parse.Node
	branch := func(b parse.BranchNode) []parse.Node {
		if b.ElseList == nil {
			return []parse.Node{b.Pipe, b.List}
		}
		return []parse.Node{b.Pipe, b.List, b.ElseList}
	}
	switch node := node.(type) {
	case *parse.ListNode:
		children = node.Nodes
	case *parse.ActionNode:
		children = []parse.Node{node.Pipe}
	case *parse.IfNode:
		children = branch(node.BranchNode)
	case *parse.RangeNode:
		children = branch(node.BranchNode)
	case *parse.WithNode:
		children = branch(node.BranchNode)
	case *parse.TemplateNode:
		if node.Pipe != nil {
			children = []parse.Node{node.Pipe}
		}
	case *parse.PipeNode:
		for _, command := range node.Cmds {
			children = append(children, command)
		}
	case *parse.CommandNode:
		children = node.Args
	}
	visit(node)
	for _, child := range children {
		walk(child, visit)
	}
}

func filesIn(t *testing.T, suffix string, roots ...string) (files []string) {
	t.Helper()
	for _, root := range roots {
		err := fs.WalkDir(repository, root, func(file string, _ fs.DirEntry, err error) error {
			if strings.HasSuffix(file, suffix) {
				files = append(files, file)
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return files
}

func read(t *testing.T, file string) string {
	t.Helper()
	content, err := fs.ReadFile(repository, file)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}
