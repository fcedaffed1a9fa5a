package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	byteOrderMark = "\ufeff"
	maxFileBytes  = 1 << 20
)

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// readText returns a UTF-8 or UTF-16 file as UTF-8 with plain line ends. Its
// errors leave out the path, which for a _FILE setting may be the secret itself.
func readText(path string) (string, error) {
	data, err := readBounded(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return "", fmt.Errorf("cannot be read: %w", err)
	}
	data, _, err = transform.Bytes(unicode.BOMOverride(unmarkedEncoding(data).NewDecoder()), data)
	if err != nil {
		return "", errors.New("is not text; save it as UTF-8")
	}
	// Joining files leaves marks at the start of later lines too.
	text := lineEnds.Replace(strings.ReplaceAll(string(data), byteOrderMark, ""))
	if i := strings.IndexFunc(text, func(r rune) bool { return r == 0 || r == utf8.RuneError }); i >= 0 {
		return "", fmt.Errorf("is not UTF-8 text at line %d; save it as UTF-8", lineAt(text, i))
	}
	return text, nil
}

func readBounded(path string) ([]byte, error) {
	file, err := os.Open(path) //nolint:gosec // The operator names the file.
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if len(data) > maxFileBytes {
		return nil, errors.New("it is larger than 1 MiB")
	}
	return data, err
}

// unmarkedEncoding knows UTF-16 without a byte-order mark by the zero byte in
// its first, ASCII, character.
func unmarkedEncoding(data []byte) encoding.Encoding {
	switch {
	case len(data) >= 2 && data[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case len(data) >= 2 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	default:
		return encoding.Nop
	}
}

func lineAt(text string, offset int) int {
	return 1 + strings.Count(text[:min(offset, len(text))], "\n")
}
