package theme

import (
	"math"
	"testing"
)

func TestContrastMatchesKnownRatios(t *testing.T) {
	for foreground, want := range map[color]float64{black: 21, white: 1, {0x76, 0x76, 0x76}: 4.54, {r: 0xff}: 4, {b: 0xff}: 8.59} {
		if got := contrast(foreground, white); math.Abs(got-want) > 0.005 {
			t.Errorf("%s on white = %.3f, want %.2f", foreground, got, want)
		}
	}
}

func TestEveryBrandColourIsReadable(t *testing.T) {
	const levels = 16
	for i := range levels * levels * levels {
		brand := color{uint8(i % levels * 17), uint8(i / levels % levels * 17), uint8(i / levels / levels % levels * 17)}
		for scheme, p := range map[string]palette{"light": lightPalette(brand), "dark": darkPalette(brand)} {
			check := func(token string, foreground color, least float64, backgrounds ...color) {
				for _, background := range backgrounds {
					if got := contrast(foreground, background); got < least {
						t.Fatalf("brand %s, %s: %s %s on %s is %.2f:1", brand, scheme, token, foreground, background, got)
					}
				}
			}
			backgrounds := []color{p.canvas, p.glow, p.surface, p.inset, p.tint}
			check("text", p.text, 4.5, backgrounds...)
			check("muted", p.muted, 4.5, backgrounds...)
			check("accent-text", p.accentText, 4.5, backgrounds...)
			check("on-accent", p.onAccent, 4.5, p.accent, p.accentHover)
			check("danger", p.danger, 4.5, p.surface, p.dangerTint)
			check("warning", p.warning, 4.5, p.surface, p.warningTint)
			check("success", p.success, 4.5, p.surface, p.successTint)
			check("field-line", p.fieldLine, 3, p.surface, p.inset)
		}
	}
}

func TestAReadableBrandColourIsKept(t *testing.T) {
	for _, brand := range []color{{0x5b, 0x4b, 0xdb}, {0xff, 0xd4, 0x00}} {
		if got := lightPalette(brand).accent; got != brand {
			t.Errorf("buttons are %s, want %s", got, brand)
		}
	}
}
