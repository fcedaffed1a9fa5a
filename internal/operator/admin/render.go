package admin

import (
	"bytes"
	"embed"
	"html/template"
	"io/fs"
	"net/http"
	"net/url"
	"path"
	"strings"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/mileusna/useragent"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store/listing"
	"github.com/qubital/qubital-auth/internal/theme"
	"github.com/qubital/qubital-auth/internal/web"
)

var (
	//go:embed templates
	templateFiles embed.FS
	//go:embed admin.css
	adminCSS string
)

// shell is what all pages have in common.
type shell struct {
	Brand       string
	Logo        template.URL
	Style       template.CSS
	Development bool
}

type renderer struct {
	shell  shell
	policy string
	pages  map[string]*template.Template
}

func newRenderer(brand config.Brand, development bool) (*renderer, error) {
	look, err := theme.New(theme.Options{Name: brand.Name, LogoFile: brand.Logo, Color: brand.Color})
	if err != nil {
		return nil, err
	}
	style := look.Style(adminCSS)
	r := &renderer{
		shell:  shell{Brand: look.Name, Logo: look.Logo, Style: style, Development: development},
		policy: "default-src 'none'; style-src " + theme.HashSource(style) + "; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
		pages:  map[string]*template.Template{},
	}
	files, err := fs.Glob(templateFiles, "templates/pages/*.html")
	if err != nil {
		return nil, err
	}
	helpers := template.FuncMap{
		"initials": theme.Initials, "when": when, "device": device, "label": label, "segment": url.PathEscape,
		"shortID": shortID, "addressParts": addressParts, "named": named,
	}
	for _, file := range files {
		name := strings.TrimSuffix(path.Base(file), ".html")
		if r.pages[name], err = template.New("layout.html").Funcs(helpers).ParseFS(templateFiles, "templates/*.html", file); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// render sends a page, with the status of the refusal that it shows, if any.
func (s *server) render(c echo.Context, name string, page any) error {
	v := view{shell: s.pages.shell, Page: page, RequestID: web.RequestID(c), form: formOf(c), query: c.QueryParams()}
	v.FormToken, _ = c.Get(formTokenKey).(string)
	v.Section, _, _ = strings.Cut(strings.TrimPrefix(c.Path(), "/admin/"), "/")
	status := http.StatusOK
	if v.Refusal, _ = c.Get(refusalKey).(*problem.Error); v.Refusal != nil {
		status = v.Refusal.Code.Status()
	} else {
		v.Note = notes[c.QueryParam(doneParameter)]
	}
	var body bytes.Buffer
	if err := s.pages.pages[name].Execute(&body, v); err != nil {
		return err
	}
	c.Response().Header().Set(echo.HeaderContentSecurityPolicy, s.pages.policy)
	return c.HTMLBlob(status, body.Bytes())
}

// renderList keeps a list's filters on the page when one of them is refused.
func (s *server) renderList(c echo.Context, name string, listErr error, page any) error {
	if problem.IsFault(listErr) {
		return listErr
	}
	if listErr != nil {
		refuse(c, listErr)
	}
	return s.render(c, name, page)
}

func when(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05") }

func device(userAgent string) string {
	switch agent := useragent.Parse(userAgent); {
	case agent.Name == "":
		return "Unknown device"
	case agent.OS == "":
		return agent.Name
	default:
		return agent.Name + " on " + agent.OS
	}
}

// shortID tells organizations of one name apart. Ids begin with the time, so it is their end that differs.
func shortID(id string) string { return id[max(0, len(id)-listing.ShortIDLength):] }

// addressParts cuts an address after its @, which is where a line may break.
func addressParts(email string) []string { return strings.SplitAfter(email, "@") }

// named passes an organization to a template that has only its id and name.
func named(id, name string) organizationView { return organizationView{ID: id, Name: name} }
