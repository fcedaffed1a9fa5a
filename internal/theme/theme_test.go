package theme_test

import (
	"html/template"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/theme"
)

func withLogo(t *testing.T, content string) (*theme.Theme, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "logo")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return theme.New(theme.Options{Name: "Acme", LogoFile: path, Color: "#0A7D55"})
}

func TestALogoIsKnownByItsContent(t *testing.T) {
	const svg = `<svg xmlns="http://www.w3.org/2000/svg"/>`
	for content, want := range map[string]string{
		"\x89PNG\r\n\x1a\n":            "image/png",
		"\xff\xd8\xff\xe0":             "image/jpeg",
		"RIFF\x00\x00\x00\x00WEBPVP8L": "image/webp",
		svg:                            "image/svg+xml",
		"\ufeff" + `<?xml version="1.0" encoding="iso-8859-1"?><!-- exported -->` + svg: "image/svg+xml",
	} {
		brand, err := withLogo(t, content)
		if err != nil {
			t.Errorf("%q: %v", content, err)
		} else if !strings.HasPrefix(string(brand.Logo), "data:"+want+";base64,") {
			t.Errorf("%q became %s, want %s", content, brand.Logo, want)
		}
	}
}

func TestAnUnusableLogoIsRefused(t *testing.T) {
	for content, want := range map[string]string{
		"":                    "is not a PNG",
		"<html><svg/></html>": "is not a PNG",
		"<svg/>":              "xmlns",
		"\x89PNG\r\n\x1a\n" + strings.Repeat("x", 256<<10): "larger than 256 KiB",
	} {
		if _, err := withLogo(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: error = %v, want %q", content, err, want)
		}
	}
}

func TestEveryBadSettingIsNamedAtOnce(t *testing.T) {
	for _, color := range []string{"", "red", "#fff", "5b4bdb", "#5b4bdb80", "#5b4bdb;}"} {
		_, err := theme.New(theme.Options{Name: " ", LogoFile: t.TempDir(), Color: color})
		for _, setting := range []string{"brand.name", "brand.logo", "brand.color"} {
			if err == nil || !strings.Contains(err.Error(), setting) {
				t.Errorf("colour %q: error %v does not name %s", color, err, setting)
			}
		}
	}
}

func TestHashSourceIgnoresWindowsLineEndings(t *testing.T) {
	if theme.HashSource(template.JS("a;\r\nb;")) != theme.HashSource(template.JS("a;\nb;")) {
		t.Error("a checkout with CRLF would have its script blocked")
	}
}

func TestInitials(t *testing.T) {
	for _, test := range []struct{ name, email, want string }{
		{"Demo Owner", "", "DO"},
		{"  demo of the owner ", "", "DO"},
		{"Demo", "", "D"},
		{"e\u0301quipe (test)", "", "ÉT"},
		{"тестовый пользователь", "", "ТП"},
		{"测试 用户", "", "测"},
		{"مستخدم تجريبي", "", "م"},
		{"\u202eDemo 🦊", "", "D"},
		{"👩‍👩‍👧 🇳🇿", "owner@example.test", "O"},
		{"", "_7@example.test", "7"},
		{"\xff", "+@example.test", ""},
	} {
		if got := theme.Initials(test.name, test.email); got != test.want {
			t.Errorf("Initials(%q, %q) = %q, want %q", test.name, test.email, got, test.want)
		}
	}
}
