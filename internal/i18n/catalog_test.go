package i18n_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"text/template/parse"
	"time"

	"golang.org/x/net/html"

	"github.com/qubital/qubital-auth/internal/i18n"
)

var update = flag.Bool("update", false, "give each catalog an empty entry for a new message, and drop those that are no longer used")

// entry is a translation by plural form. One that needs no count has only "other", and is written as a string.
type entry map[string]string

func (e *entry) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) == nil {
		*e = entry{"other": text}
		return nil
	}
	return json.Unmarshal(data, (*map[string]string)(e))
}

func (e entry) MarshalJSON() ([]byte, error) {
	if len(e) == 1 {
		return encode(e["other"])
	}
	return encode(map[string]string(e))
}

func encode[T any](value T) ([]byte, error) {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(value)
	return encoded.Bytes(), err
}

type catalog map[string]entry

func TestEveryCatalogHasEveryMessageAndPlaceholder(t *testing.T) {
	messages := sourceMessages(t)
	for _, language := range i18n.Languages[1:] {
		file := "locales/" + string(language) + ".json"
		var translations catalog
		if err := json.Unmarshal([]byte(read(t, "internal/i18n/"+file)), &translations); err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		if *update {
			translations.rewrite(t, file, messages)
		}
		for _, flaw := range translations.flaws(messages) {
			t.Errorf("%s: %s", file, flaw)
		}
		// go-i18n takes some names, such as "Other", for words of its own.
		for name, forms := range translations {
			if got := language.Text(name); !*update && got != forms["other"] {
				t.Errorf("%s: %q reads %q", file, name, got)
			}
		}
	}
}

func TestAFlawInACatalogIsFound(t *testing.T) {
	messages := map[string]message{"<b>%s</b> has %d": {}, "%d codes": {one: "%d code"}}
	good := catalog{"<b>%s</b> has %d": {"other": "%[2]d hat <b>%[1]s</b>"}, "%d codes": {"one": "%d Code", "other": "%d Codes"}}
	if flaws := good.flaws(messages); flaws != nil {
		t.Fatal(flaws)
	}
	for _, test := range []struct {
		name  string
		entry entry
		want  string
	}{
		{"<b>%s</b> has %d", nil, "lacks"},
		{"<b>%s</b> has %d", entry{"other": "<b>%s</b> hat"}, "placeholders"},
		{"<b>%s</b> has %d", entry{"other": "%d hat <b>%s</b>"}, "placeholders"},
		{"<b>%s</b> has %d", entry{"other": "<b>%s hat %d"}, "markup"},
		{"%d codes", entry{"other": "%d Codes"}, "lacks"},
		{"Gone", entry{"other": "Weg"}, "no longer used"},
	} {
		spoiled := maps.Clone(good)
		spoiled[test.name] = test.entry
		if flaws := spoiled.flaws(messages); len(flaws) != 1 || !strings.Contains(flaws[0], test.want) {
			t.Errorf("%v: got %q, want %q", test.entry, flaws, test.want)
		}
	}
}

func (c catalog) flaws(messages map[string]message) (flaws []string) {
	for name, message := range messages {
		forms := c[name]
		if forms["other"] == "" || message.one != "" && forms["one"] == "" {
			flaws = append(flaws, fmt.Sprintf("lacks %q, from %s", name, message.file))
			continue
		}
		for _, text := range forms {
			if !slices.Equal(placeholders(text), placeholders(name)) {
				flaws = append(flaws, fmt.Sprintf("%q has other placeholders than %q", text, name))
			} else if !slices.Equal(markup.FindAllString(text, -1), markup.FindAllString(name, -1)) {
				flaws = append(flaws, fmt.Sprintf("%q has other markup than %q", text, name))
			}
		}
	}
	for name := range c {
		if _, used := messages[name]; !used {
			flaws = append(flaws, fmt.Sprintf("%q is no longer used", name))
		}
	}
	slices.Sort(flaws)
	return flaws
}

func (c catalog) rewrite(t *testing.T, file string, messages map[string]message) {
	t.Helper()
	maps.DeleteFunc(c, func(name string, _ entry) bool { return messages[name] == message{} })
	for name, message := range messages {
		if c[name] == nil {
			if c[name] = (entry{"other": ""}); message.one != "" {
				c[name]["one"] = ""
			}
		}
	}
	encoded, err := encode(c)
	if err == nil {
		err = os.WriteFile(file, encoded, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
}

var (
	verb   = regexp.MustCompile(`%(?:\[(\d+)\])?([^a-z%]*[a-z%]?)`)
	markup = regexp.MustCompile(`<[^>]*>?`)
)

// placeholders returns which argument each verb of a format takes, as in "1s".
func placeholders(format string) (used []string) {
	argument := 0
	for _, match := range verb.FindAllStringSubmatch(format, -1) {
		if argument++; match[1] != "" {
			argument, _ = strconv.Atoi(match[1])
		}
		used = append(used, strconv.Itoa(argument)+match[2])
	}
	slices.Sort(used)
	return slices.Compact(used)
}

func TestNoTemplateSaysAnythingByItself(t *testing.T) {
	word := regexp.MustCompile(`\pL*\p{Ll}\pL+`)
	// An error code, or the end of a tag that both branches of an if close.
	notProse := regexp.MustCompile(`^\w+_\w+$|^ *[a-z-]+="">$`)
	spoken := []string{"alt", "aria-label", "aria-description", "placeholder", "title"}
	for file, trees := range pageTemplates(t) {
		for _, tree := range trees {
			var fixed strings.Builder
			walk(tree.Root, func(node parse.Node) {
				if text, ok := node.(*parse.TextNode); ok {
					fixed.Write(text.Text)
				}
			})
			tokens := html.NewTokenizer(strings.NewReader(fixed.String()))
			for tokens.Next() != html.ErrorToken {
				token := tokens.Token()
				tokens.NextIsNotRawText()
				if token.Type == html.TextToken && word.MatchString(token.Data) && !notProse.MatchString(token.Data) {
					t.Errorf("%s: %q is not translated", file, strings.TrimSpace(token.Data))
				}
				for _, attribute := range token.Attr {
					if slices.Contains(spoken, attribute.Key) && word.MatchString(attribute.Val) {
						t.Errorf("%s: %s=%q is not translated", file, attribute.Key, attribute.Val)
					}
				}
			}
		}
	}
}

func TestEachLanguageWritesItsOwnTimes(t *testing.T) {
	moment := time.Date(2027, time.March, 9, 16, 30, 0, 0, time.FixedZone("", 3600))
	for language, want := range map[i18n.Language]string{"en": "9 Mar 2027, 15:30 UTC", "de": "09.03.2027, 15:30 UTC", "it": "09/03/2027, 15:30 UTC"} {
		if got := language.Time(moment); got != want {
			t.Errorf("%s: got %q, want %q", language, got, want)
		}
	}
}
