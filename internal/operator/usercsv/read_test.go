package usercsv_test

import (
	"bytes"
	"encoding/csv"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/operator/usercsv"
	"github.com/qubital/qubital-auth/internal/text"
)

const plain = "email,type,name,disabled\nowner@example.test,,Démo Owner,true\n"

func encoded(target encoding.Encoding) string {
	content, _ := target.NewEncoder().String(plain)
	return content
}

var saved = map[string]struct {
	content string
	options usercsv.Options
	line    int
}{
	"plain":            {content: plain, line: 2},
	"byte-order mark":  {content: "\ufeff" + plain, line: 2},
	"UTF-16":           {content: encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)), line: 2},
	"unmarked UTF-16":  {content: encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)), line: 2},
	"code page":        {content: encoded(charmap.Windows1252), options: usercsv.Options{Encoding: "cp1252"}, line: 2},
	"carriage returns": {content: strings.ReplaceAll(plain, "\n", "\r"), line: 2},
	"no-break space":   {content: strings.ReplaceAll(plain, " ", "\u00a0"), line: 2},
	"tabs":             {content: strings.ReplaceAll(plain, ",", "\t"), line: 2},
	"sep line":         {content: "sep=:\r\n" + strings.ReplaceAll(plain, ",", ":"), line: 3},
	"title and blanks": {content: "Staff, May;;\n;;\n E-Mail Address ;FULL NAME;Disabled;\n\n;;\n owner@example.test\u00a0; \"Démo Owner\";YES;\n", line: 6},
	"ignored column":   {content: "team,email,name,disabled\nx,owner@example.test,Démo Owner,1", options: usercsv.Options{IgnoreUnknownColumns: true}, line: 2},
}

func TestReadsFilesAsSpreadsheetsSaveThem(t *testing.T) {
	t.Parallel()
	for name, file := range saved {
		want := []account.ImportRow{{Draft: account.Draft{Email: "owner@example.test", Name: "Démo Owner", Disabled: true}, Line: file.line}}
		if got, err := usercsv.Read([]byte(file.content), file.options); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestRefusesAFileThatCouldBeMisread(t *testing.T) {
	t.Parallel()
	for _, file := range []struct{ content, encoding, want string }{
		{encoded(charmap.Windows1252), "", "line 2 is not UTF-8"},
		{plain, "windows-1252", "would garble"},
		{plain, "nonsense", "not known"},
		{"", "", "no header"},
		{"PK\x03\x04", "", "workbook"},
		{"first@example.test\n" + plain, "", "line 1 holds an address"},
		{"email,dsabled\n", "", `unknown columns ["dsabled"]`},
		{"email,E-mail\n", "", "two columns give email"},
	} {
		if _, err := usercsv.Read([]byte(file.content), usercsv.Options{Encoding: file.encoding}); err == nil || !strings.Contains(err.Error(), file.want) {
			t.Errorf("%q: got %v, want %q", file.content, err, file.want)
		}
	}
}

func TestNamesEachFaultyRow(t *testing.T) {
	t.Parallel()
	rows, err := usercsv.Read([]byte("email,disabled\na@example.test,maybe\nb@example.test,no,extra\n\"c@example.test\nd@example.test\n"), usercsv.Options{})
	if err != nil || len(rows) != 3 {
		t.Fatalf("got %+v, %v", rows, err)
	}
	for i, want := range []string{"true or false", "no heading", "quotation mark"} {
		if rows[i].Line != i+2 || !strings.Contains(strings.Join(rows[i].Faults, " "), want) {
			t.Errorf("got %+v, want %q", rows[i], want)
		}
	}
}

// FuzzRead holds that whatever is read can be exported without a formula, and
// then reads the same again.
func FuzzRead(f *testing.F) {
	for _, file := range saved {
		f.Add([]byte(file.content))
	}
	for _, path := range exports(f) {
		f.Add(readFile(f, path))
	}
	f.Add([]byte("email,name\n+a@example.test,=1+1\nb@example.test,x;@SUM(1)\nc@example.test,''-1\nd@example.test,'t Demo\n"))
	formula := regexp.MustCompile(`(^|;) *[-=+@]`)
	f.Fuzz(func(t *testing.T, data []byte) {
		rows, err := usercsv.Read(data, usercsv.Options{})
		if err != nil {
			return
		}
		for _, row := range rows {
			if text.CheckEmail(row.Email) != nil || text.CheckName(row.Name) != nil {
				continue
			}
			var file bytes.Buffer
			user := account.User{Email: row.Email, Name: row.Name, Disabled: row.Disabled}
			if err := usercsv.Write(&file, func(yield func(account.User, error) bool) { yield(user, nil) }); err != nil {
				t.Fatal(err)
			}
			records, err := csv.NewReader(bytes.NewReader(file.Bytes())).ReadAll()
			if err != nil || slices.ContainsFunc(records[1], formula.MatchString) {
				t.Fatalf("exported %q, %v", records, err)
			}
			again, err := usercsv.Read(file.Bytes(), usercsv.Options{})
			want := []account.ImportRow{{Draft: account.Draft{Email: row.Email, Name: row.Name, Disabled: row.Disabled}, Line: 2}}
			if err != nil || !reflect.DeepEqual(again, want) {
				t.Fatalf("%+v came back as %+v, %v", want, again, err)
			}
		}
	})
}
