package theme

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"os"
)

// maxLogoBytes is low because every page carries the logo twice.
const maxLogoBytes = 256 << 10

const svgType = "image/svg+xml"

const builtInMark = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">` +
	`<rect width="32" height="32" rx="9" fill="%[1]s"/>` +
	`<circle cx="15.5" cy="15.5" r="7" fill="none" stroke="%[2]s" stroke-width="3"/>` +
	`<circle cx="21.5" cy="21.5" r="4.1" fill="%[2]s" stroke="%[1]s" stroke-width="2"/></svg>`

func loadLogo(path string, brand color) (template.URL, error) {
	if path == "" {
		fill, _, label := buttonColors(brand)
		return dataURI(svgType, fmt.Appendf(nil, builtInMark, fill, label)), nil
	}

	file, err := os.Open(path) //nolint:gosec // The operator chooses the file.
	if err != nil {
		return "", fmt.Errorf("brand.logo: %w", err)
	}
	defer func() { _ = file.Close() }()
	image, err := io.ReadAll(io.LimitReader(file, maxLogoBytes+1))
	if err != nil {
		return "", fmt.Errorf("brand.logo: %w", err)
	}
	if len(image) > maxLogoBytes {
		return "", fmt.Errorf("brand.logo %s is larger than %d KiB", path, maxLogoBytes>>10)
	}

	switch mediaType := http.DetectContentType(image); {
	case mediaType == "image/png", mediaType == "image/jpeg", mediaType == "image/webp":
		return dataURI(mediaType, image), nil
	case isSVG(image):
		return dataURI(svgType, image), nil
	default:
		return "", fmt.Errorf("brand.logo %s is not a PNG, JPEG or WebP image, or an SVG image with its xmlns", path)
	}
}

// isSVG looks only at the root element. The rest needs no check: browsers run
// no script and load nothing for an SVG that is shown as an image.
func isSVG(image []byte) bool {
	decoder := xml.NewDecoder(bytes.NewReader(image))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	for {
		token, err := decoder.Token()
		if err != nil {
			return false
		}
		if root, ok := token.(xml.StartElement); ok {
			return root.Name.Local == "svg" && root.Name.Space != ""
		}
	}
}

func dataURI(mediaType string, image []byte) template.URL {
	return template.URL("data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(image)) //nolint:gosec // A fixed image type.
}
