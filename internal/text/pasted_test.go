package text_test

import (
	"slices"
	"testing"

	"github.com/qubital/qubital-auth/internal/text"
)

func TestAddressesAreReadAsPeoplePasteThem(t *testing.T) {
	const a, b = "a@example.test", "b@example.test"
	for pasted, want := range map[string][]string{
		" ,;\n":                                                          nil,
		"a@example.test, b@example.test,":                                {a, b},
		"a@example.test;b@example.test":                                  {a, b},
		"a@example.test\r\n\r\nb@example.test\r\n":                       {a, b},
		"a@example.test\tb@example.test":                                 {a, b},
		"a@example.test\u00a0 b@example.test.":                           {a, b},
		"a＠example。test、\u200bb@example.test":                            {a, b},
		"Demo Owner <a@example.test> Demo Guest <b@example.test>":        {a, b},
		`"Owner, Demo" <a@example.test>, "x@y.test" <b@example.test>`:    {a, b},
		"Owner, Demo <a@example.test>; Guest, Demo <b@example.test>":     {a, b},
		"Demo (Sales, EU) <a@example.test>, b@example.test (Guest)":      {a, b},
		"Demo [mailto:a@example.test]; Guest (b@example.test)":           {a, b},
		"MAILTO:a%40example.test?subject=Hi 'b@example.test'":            {a, b},
		"E-mail address\n\"a@example.test\"\nb@example.test":             {a, b},
		"\"a@example.test, b@example.test\"":                             {a, b},
		"Name\tEmail\nDemo Owner\ta@example.test\nGuest\tb@example.test": {a, b},
		"a@example.test <mailto:a@example.test>, A@Example.Test":         {a},
		"o’demo+tag@example.test":                                        {"o'demo+tag@example.test"},
		"- a@example.test\n2. b@example.test":                            {a, b},
		"Cc: \u202aa@example.test\u202c and b@example.test":              {a, b},
		"Demo <a@example.test<mailto:a@example.test>>":                   {a},
		"a@example.test <b@example.test>":                                {b},
		"Demo Owner,a@example.test\nGuest;b@example.test;Sales":          {a, b},
		"a@example.test,b@example.test":                                  {a, b},

		"demo,a@example.test":                         {"demo,a@example.test"},
		"a@example.co,uk, b@example.test":             {"a@example.co,uk", b},
		"demo a@example.test":                         {"demo a@example.test"},
		"a.example.test, Guest <b@example.test>":      {"a.example.test", b},
		"a@example.test\tb.example.test":              {a, "b.example.test"},
		"nobody, a@example.test":                      {"nobody", a},
		"Demo <a@>, \"Demo <x@y.test, b@example.test": {"Demo <a@>", `"Demo <x@y.test`, b},
	} {
		if got := text.PastedEmails(pasted); !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", pasted, got, want)
		}
	}
}

func TestAPastedDomainNeedsADot(t *testing.T) {
	if text.CheckPastedEmail("a@example") == nil || text.CheckPastedEmail("a@example.test") != nil {
		t.Error("only a@example.test should pass")
	}
}

func TestSearchIgnoresCaseAndAccents(t *testing.T) {
	for name, typed := range map[string]string{"Élève": "ELEVE", "Straße": "strasse", "ΟΔΟΣ": "οδός", "ДЕМО": "демо", "Ｄemo": "demo"} {
		if text.SearchKey(name) != text.SearchKey(typed) {
			t.Errorf("%q does not find %q", typed, name)
		}
	}
}
