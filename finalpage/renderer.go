// Package finalpage renders every page that an end user sees. Each page is one
// response that loads nothing else and works without scripts.
package finalpage

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"strings"

	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/theme"
)

// Options say where the pages are served and how they look.
type Options struct {
	// PublicURL is the base of every form's action. It may have a path.
	PublicURL string
	// Name is the product's name. The default is Qubital.
	Name string
	// LogoFile is an SVG, PNG, JPEG or WebP file; empty for the built-in mark.
	LogoFile string
	// Color is written #rrggbb, and readable shades are derived from it. The
	// default is Qubital's violet.
	Color string
	// Development marks every page with a banner.
	Development bool
}

// Renderer writes pages. It is safe for concurrent use.
type Renderer struct {
	templates *templateSet
	bundles   map[string]bundle
	shell     shell
}

// shell is what surrounds every page.
type shell struct {
	Logo        template.URL
	Development bool
}

// view is what the layout template receives.
type view struct {
	Shell      shell
	Bundle     bundle
	Language   i18n.Language
	Onward     onward
	StatusURL  string
	RevisitURL string
	Page       Page
}

// New checks the options and prepares the pages.
func New(options Options) (*Renderer, error) {
	public, err := url.Parse(options.PublicURL)
	if err != nil || !isWeb(public) || strings.ContainsAny(options.PublicURL, "?#") {
		return nil, errors.New("public_url must be an http or https URL without a query or fragment")
	}
	brand, err := theme.New(theme.Options{
		Name:     cmp.Or(options.Name, "Qubital"),
		LogoFile: options.LogoFile,
		Color:    cmp.Or(options.Color, "#5b4bdb"),
	})
	if err != nil {
		return nil, err
	}
	bundles, err := newBundles(brand)
	if err != nil {
		return nil, fmt.Errorf("read page assets: %w", err)
	}
	return &Renderer{
		templates: &templateSet{brand: brand.Name, publicURL: strings.TrimRight(options.PublicURL, "/")},
		bundles:   bundles,
		shell:     shell{Logo: brand.Logo, Development: options.Development},
	}, nil
}

// Render answers with a page in English. When the page is refused, as it is for a link
// that could run a script, nothing is written and the caller can still answer.
func (r *Renderer) Render(w http.ResponseWriter, status int, page Page) error {
	return r.RenderIn(w, status, page, string(i18n.English))
}

// RenderIn is Render in the language that a tag such as "de-CH" names, if that is on offer.
func (r *Renderer) RenderIn(w http.ResponseWriter, status int, page Page, languageTag string) error {
	if page == nil {
		return errors.New("render page: there is none")
	}
	plan, language := page.plan(), cmp.Or(i18n.FirstOf(languageTag), i18n.English)
	bundle := r.bundles[plan.bundle]
	policy, err := plan.policy(bundle.policy)
	if err != nil {
		return fmt.Errorf("render %s page: %w", plan.template, err)
	}
	parsed, err := r.templates.get(plan.template, language)
	if err != nil {
		return fmt.Errorf("parse %s page: %w", plan.template, err)
	}
	var body bytes.Buffer
	shown := view{Shell: r.shell, Bundle: bundle, Language: language, Onward: plan.onward, StatusURL: plan.statusURL, RevisitURL: plan.revisitURL, Page: page}
	if err := parsed.Execute(&body, shown); err != nil {
		return fmt.Errorf("render %s page: %w", plan.template, err)
	}

	header := w.Header()
	header.Set("Content-Type", "text/html; charset=utf-8")
	header.Set("Content-Language", string(language))
	header.Set("Content-Security-Policy", policy)
	header.Set("X-Frame-Options", "DENY")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-store")
	header.Set("Referrer-Policy", "no-referrer")
	w.WriteHeader(status)
	if _, err := body.WriteTo(w); err != nil {
		return fmt.Errorf("send %s page: %w", plan.template, err)
	}
	return nil
}
