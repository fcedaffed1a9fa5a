package finalpage

import (
	"embed"
	"html/template"
	"sync"

	"github.com/qubital/qubital-auth/internal/i18n"
)

//go:embed templates
var templateFiles embed.FS

// templateSet parses a page when it is first shown in a language, since most never are in most.
type templateSet struct {
	brand, publicURL string

	mu     sync.Mutex
	parsed map[templateKey]*template.Template
}

type templateKey struct {
	page     string
	language i18n.Language
}

// get joins a file in templates/pages with the layout and the parts beside it.
func (s *templateSet) get(page string, language i18n.Language) (*template.Template, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := templateKey{page, language}
	if parsed, found := s.parsed[key]; found {
		return parsed, nil
	}
	parsed, err := template.New("layout.html").Funcs(helpers(s.brand, s.publicURL)).Funcs(wording(language)).
		ParseFS(templateFiles, "templates/*.html", "templates/pages/"+page+".html")
	if err != nil {
		return nil, err
	}
	if s.parsed == nil {
		s.parsed = map[templateKey]*template.Template{}
	}
	s.parsed[key] = parsed
	return parsed, nil
}
