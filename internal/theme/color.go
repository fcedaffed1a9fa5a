package theme

import (
	"encoding/hex"
	"fmt"
	"math"
	"strings"
)

// color is an opaque sRGB colour.
type color struct{ r, g, b uint8 }

var (
	black = color{}
	white = color{0xff, 0xff, 0xff}
)

func parseColor(text string) (color, error) {
	digits, hasHash := strings.CutPrefix(text, "#")
	channels, err := hex.DecodeString(digits)
	if !hasHash || err != nil || len(channels) != 3 {
		return color{}, fmt.Errorf("brand.color %q is not written #rrggbb", text)
	}
	return color{channels[0], channels[1], channels[2]}, nil
}

func (c color) String() string {
	return fmt.Sprintf("#%02x%02x%02x", c.r, c.g, c.b)
}

// mix moves c toward other by a percentage.
func (c color) mix(other color, percent int) color {
	channel := func(from, to uint8) uint8 {
		return uint8(math.Round(float64(from) + (float64(to)-float64(from))*float64(percent)/100))
	}
	return color{channel(c.r, other.r), channel(c.g, other.g), channel(c.b, other.b)}
}

// shade moves c toward limit just far enough to reach ratio on every background.
func (c color) shade(limit color, ratio float64, backgrounds ...color) color {
	for percent := range 100 {
		candidate, worst := c.mix(limit, percent), math.Inf(1)
		for _, background := range backgrounds {
			worst = min(worst, contrast(candidate, background))
		}
		if worst >= ratio {
			return candidate
		}
	}
	return limit
}

// contrast is WCAG 2's ratio, from 1 to 21.
func contrast(a, b color) float64 {
	first, second := a.luminance()+0.05, b.luminance()+0.05
	return max(first, second) / min(first, second)
}

func (c color) luminance() float64 {
	linear := func(channel uint8) float64 {
		value := float64(channel) / 255
		if value <= 0.04045 {
			return value / 12.92
		}
		return math.Pow((value+0.055)/1.055, 2.4)
	}
	return 0.2126*linear(c.r) + 0.7152*linear(c.g) + 0.0722*linear(c.b)
}
