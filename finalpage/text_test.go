package finalpage_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/finalpage"
)

func TestHostileTextStaysText(t *testing.T) {
	const hostile = `"'><hostile onload=alert(1)></title></script>`
	renderer := newRenderer(t, finalpage.Options{Name: hostile})

	for name, page := range samples(t) {
		for _, page := range []finalpage.Page{withText(page, hostile), withFields(page, isLink, "qubital://open?"+hostile)} {
			body := render(t, renderer, page).Body.String()
			if strings.Contains(body, "<hostile") || strings.Contains(body, `"'`) {
				t.Errorf("%s: text became markup", name)
			}
			if !strings.Contains(body, "&lt;hostile") {
				t.Errorf("%s: text was dropped", name)
			}
		}
	}
}

func isLink(field string) bool {
	return strings.HasSuffix(field, "URL") || field == "DeepLink"
}

// withText puts text in every field that takes free text.
func withText(page finalpage.Page, text string) finalpage.Page {
	return withFields(page, func(field string) bool { return !isLink(field) && field != "Kind" }, text)
}

// withFields copies a page and sets the chosen strings at any depth, so that a
// new field is tested without being listed.
func withFields(page finalpage.Page, chosen func(field string) bool, text string) finalpage.Page {
	var rewrite func(field string, old reflect.Value) reflect.Value
	rewrite = func(field string, old reflect.Value) reflect.Value {
		value := reflect.New(old.Type()).Elem()
		value.Set(old)
		switch kind := old.Kind(); {
		case kind == reflect.String && chosen(field):
			value.SetString(text)
		case kind == reflect.Pointer && !old.IsNil():
			value.Set(rewrite(field, old.Elem()).Addr())
		case kind == reflect.Slice:
			value.Set(reflect.MakeSlice(old.Type(), old.Len(), old.Len()))
			for i := range old.Len() {
				value.Index(i).Set(rewrite(field, old.Index(i)))
			}
		case kind == reflect.Struct:
			for member, content := range value.Fields() {
				if member.IsExported() {
					content.Set(rewrite(member.Name, content))
				}
			}
		}
		return value
	}
	rewritten, _ := reflect.TypeAssert[finalpage.Page](rewrite("", reflect.ValueOf(page)))
	return rewritten
}
