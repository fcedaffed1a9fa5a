// Package docs_test keeps the manual's references true.
package docs_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	repository = os.DirFS("..")

	codeBlock    = regexp.MustCompile("(?s)```.*?```")
	link         = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.+)$`)
	notInAnchors = regexp.MustCompile(`[^\pL\pN _-]`)
	citedTest    = regexp.MustCompile("`((?:Test|Fuzz)[A-Z]\\w+)`")
	declaredTest = regexp.MustCompile(`(?m)^func ((?:Test|Fuzz)\w+)\(`)
)

// filesEndingIn returns the text of the repository's own files, by path.
func filesEndingIn(t *testing.T, suffix string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(repository, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (entry.Name() == ".git" || entry.Name() == "node_modules"):
			return fs.SkipDir
		case !strings.HasSuffix(name, suffix):
			return nil
		}
		content, err := fs.ReadFile(repository, name)
		files[name] = string(content)
		return err
	})
	if err != nil || len(files) == 0 {
		t.Fatalf("found %d files that end in %s: %v", len(files), suffix, err)
	}
	return files
}

func captures(pattern *regexp.Regexp, text string) []string {
	var found []string
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

func prose(page string) string { return codeBlock.ReplaceAllString(page, "") }

// anchors names a page's headings as GitHub does.
func anchors(page string) []string {
	titles := captures(heading, prose(page))
	for i, title := range titles {
		titles[i] = strings.ReplaceAll(notInAnchors.ReplaceAllString(strings.ToLower(title), ""), " ", "-")
	}
	return titles
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	t.Parallel()
	pages := filesEndingIn(t, ".md")
	for name, page := range pages {
		for _, target := range captures(link, prose(page)) {
			if strings.Contains(target, "://") {
				continue
			}
			file, anchor, _ := strings.Cut(target, "#")
			destination := name
			if file != "" {
				destination = path.Join(path.Dir(name), file)
			}
			if _, err := fs.Stat(repository, destination); err != nil {
				t.Errorf("%s links to %s, which does not exist", name, target)
			} else if anchor != "" && !slices.Contains(anchors(pages[destination]), anchor) {
				t.Errorf("%s links to %s, which is no heading", name, target)
			}
		}
	}
}

func TestEveryTestCitedAsProofExists(t *testing.T) {
	t.Parallel()
	var declared []string
	for _, source := range filesEndingIn(t, "_test.go") {
		declared = append(declared, captures(declaredTest, source)...)
	}
	citations := 0
	for name, page := range filesEndingIn(t, ".md") {
		for _, cited := range captures(citedTest, page) {
			citations++
			if !slices.Contains(declared, cited) {
				t.Errorf("%s cites %s, which does not exist", name, cited)
			}
		}
	}
	if citations == 0 {
		t.Error("no page cites a test")
	}
}
