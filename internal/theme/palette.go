package theme

import "strings"

// The least contrast that WCAG 2.2 AA allows.
const (
	textContrast  = 4.5
	shapeContrast = 3
)

// palette holds one colour scheme's tokens. base.css says what each is for.
type palette struct {
	canvas, glow, surface, inset, tint        color
	text, muted, line, tintLine, fieldLine    color
	accent, accentHover, onAccent, accentText color
	danger, dangerTint                        color
	warning, warningTint                      color
	success, successTint                      color
}

func lightPalette(brand color) palette {
	p := palette{
		canvas: color{0xf7, 0xf7, 0xf9}, surface: white, inset: color{0xf6, 0xf6, 0xf9},
		text: color{0x18, 0x18, 0x21}, muted: color{0x59, 0x5a, 0x68},
		line: color{0xe4, 0xe4, 0xeb}, fieldLine: color{0x88, 0x89, 0x97},
		danger: color{0xb4, 0x23, 0x2c}, dangerTint: color{0xfd, 0xef, 0xef},
		warning: color{0x7a, 0x4a, 0x00}, warningTint: color{0xfe, 0xf5, 0xe0},
		success: color{0x14, 0x6c, 0x43}, successTint: color{0xe6, 0xf6, 0xed},
	}
	p.glow = p.canvas.mix(brand, 15)
	p.tint = p.surface.mix(brand, 10)
	p.tintLine = p.surface.mix(brand, 20)
	p.accentText = brand.shade(black, textContrast, p.canvas, p.glow, p.inset, p.tint)
	p.accent, p.accentHover, p.onAccent = buttonColors(brand)
	return p
}

func darkPalette(brand color) palette {
	p := palette{
		canvas: color{0x0d, 0x0d, 0x12}, surface: color{0x17, 0x17, 0x1f}, inset: color{0x1f, 0x1f, 0x29},
		text: color{0xf1, 0xf1, 0xf5}, muted: color{0xab, 0xac, 0xbb},
		line: color{0x2e, 0x2e, 0x3b}, fieldLine: color{0x72, 0x73, 0x84},
		danger: color{0xff, 0x9c, 0x9c}, dangerTint: color{0x35, 0x1b, 0x21},
		warning: color{0xf3, 0xcb, 0x7c}, warningTint: color{0x2e, 0x25, 0x16},
		success: color{0x7d, 0xdc, 0xa8}, successTint: color{0x15, 0x2c, 0x23},
	}
	visible := brand.shade(white, shapeContrast, p.surface)
	p.glow = p.canvas.mix(visible, 21)
	p.tint = p.surface.mix(visible, 20)
	p.tintLine = p.surface.mix(visible, 40)
	p.muted = p.muted.shade(white, textContrast, p.glow, p.tint)
	// Thin coloured text looks dim on a dark page at the bare minimum.
	p.accentText = visible.shade(white, textContrast+1.5, p.glow, p.inset, p.tint)
	p.accent, p.accentHover, p.onAccent = buttonColors(visible)
	return p
}

// buttonColors stays close to the brand: a colour that nearly carries white
// text is deepened until it does, and a pale one gets black text.
func buttonColors(brand color) (fill, hover, label color) {
	if contrast(brand, white) < shapeContrast {
		return brand, brand.mix(white, 18), black
	}
	fill = brand.shade(black, textContrast, white)
	return fill, fill.mix(black, 12), white
}

func (p palette) declarations() string {
	var css strings.Builder
	for _, token := range []struct {
		name  string
		value color
	}{
		{"canvas", p.canvas},
		{"glow", p.glow},
		{"surface", p.surface},
		{"inset", p.inset},
		{"tint", p.tint},
		{"text", p.text},
		{"muted", p.muted},
		{"line", p.line},
		{"tint-line", p.tintLine},
		{"field-line", p.fieldLine},
		{"accent", p.accent},
		{"accent-hover", p.accentHover},
		{"on-accent", p.onAccent},
		{"accent-text", p.accentText},
		{"danger", p.danger},
		{"danger-tint", p.dangerTint},
		{"warning", p.warning},
		{"warning-tint", p.warningTint},
		{"success", p.success},
		{"success-tint", p.successTint},
	} {
		css.WriteString("--" + token.name + ":" + token.value.String() + ";")
	}
	return css.String()
}
