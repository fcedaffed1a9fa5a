package i18n

import (
	"embed"
	"fmt"
	"sync"
	"time"

	goi18n "github.com/nicksnyder/go-i18n/v2/i18n"
	"github.com/nicksnyder/go-i18n/v2/i18n/template"
	"golang.org/x/text/language"
)

//go:embed locales/*.json
var locales embed.FS

// localizers read a catalog at its first use, so a language that nobody asks for costs nothing.
var localizers = func() map[Language]func() *goi18n.Localizer {
	byLanguage := map[Language]func() *goi18n.Localizer{}
	for _, l := range Languages[1:] {
		byLanguage[l] = sync.OnceValue(func() *goi18n.Localizer {
			bundle := goi18n.NewBundle(language.English)
			if _, err := bundle.LoadMessageFileFS(locales, "locales/"+string(l)+".json"); err != nil {
				panic(fmt.Sprintf("the embedded catalog %s: %v", l, err))
			}
			return goi18n.NewLocalizer(bundle, string(l))
		})
	}
	return byLanguage
}()

// translate returns the format for a message, or english if the catalog has none.
func (l Language) translate(message goi18n.LocalizeConfig, english string) string {
	localizer, known := localizers[l]
	if !known {
		return english
	}
	message.TemplateParser = template.IdentityParser{}
	// Beside an error comes the general plural form, where a rare one is left out.
	if translated, _ := localizer().Localize(&message); translated != "" {
		return translated
	}
	return english
}

// Text translates a message and fills in its placeholders.
func (l Language) Text(message string, args ...any) string {
	return fill(l.translate(goi18n.LocalizeConfig{MessageID: message}, message), args)
}

// Plural is Text for a message that depends on a count, which fills its first
// placeholder. The catalog names it by other.
func (l Language) Plural(one, other string, count int, args ...any) string {
	english := other
	if count == 1 {
		english = one
	}
	return fill(l.translate(goi18n.LocalizeConfig{MessageID: other, PluralCount: count}, english), append([]any{count}, args...))
}

func fill(format string, args []any) string {
	if len(args) == 0 {
		return format
	}
	return fmt.Sprintf(format, args...)
}

// Time writes a moment in UTC. Go knows the months only in English, so other layouts use digits.
func (l Language) Time(t time.Time) string {
	return t.UTC().Format(l.Text("2 Jan 2006, 15:04 UTC"))
}

// Name is what the language calls itself.
func (l Language) Name() string { return l.Text("English") }

// Mark returns a message as it is. It makes one that is translated later known to the catalogs' test.
func Mark(message string) string { return message }
