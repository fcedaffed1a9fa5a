package i18n_test

import (
	"testing"

	"github.com/qubital/qubital-auth/internal/i18n"
)

func TestTheFirstOfferedTagOfAListCounts(t *testing.T) {
	for list, want := range map[string]i18n.Language{
		"": "", "it": "it", "fr-CA fr en": "fr", "ja de-CH": "de", "ES_mx": "es", "pt,it": "it", "  en   de": "en",
		"ja": "", "den": "", "<script>": "", "../de": "",
	} {
		if got := i18n.FirstOf(list); got != want {
			t.Errorf("FirstOf(%q) = %q, want %q", list, got, want)
		}
	}
}

func TestTheBestAcceptedLanguageCounts(t *testing.T) {
	for header, want := range map[string]i18n.Language{
		"": "", "*": "", "de-AT,de;q=0.9,en;q=0.8": "de", "en;q=0.5, it;q=0.8": "it", "fr,es": "fr", "ja,es-419;q=0.4": "es",
		"de;q=0": "", "de;q=0,fr;q=0.1": "fr", "!!,;q=x,it": "it", "nl,pt": "", "en-US,en;q=0.9,de;q=0.8": "en",
	} {
		if got := i18n.Accepted(header); got != want {
			t.Errorf("Accepted(%q) = %q, want %q", header, got, want)
		}
	}
}
