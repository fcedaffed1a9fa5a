package client

import (
	"bytes"
	"context"
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"net"
	"net/http"
	"strconv"
	"time"
)

var (
	//go:embed loopback.html
	pageHTML     string
	pageTemplate = template.Must(template.New("loopback").Parse(pageHTML))
)

func (h *Handoff) listen(ctx context.Context) error {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return fmt.Errorf("listen for the browser: %w", err)
	}
	h.redirectURI = "http://" + socket.Addr().String() + "/callback"
	routes := http.NewServeMux()
	routes.HandleFunc("GET /callback", h.receive)
	h.listener = &http.Server{Handler: routes, ReadHeaderTimeout: 10 * time.Second}
	go func() {
		if err := h.listener.Serve(socket); !errors.Is(err, http.ErrServerClosed) {
			h.fail(fmt.Errorf("listen for the browser: %w", err))
			h.announce()
		}
	}()
	return nil
}

// receive lets only a request with this sign-in's state affect it, since any
// page or program on the machine can reach the port.
func (h *Handoff) receive(w http.ResponseWriter, r *http.Request) {
	if h.checkLink(r.URL.Query()) != nil {
		showPage(w, http.StatusBadRequest, "This link is for another sign-in", "The app is still waiting. Use the tab that it opened last.")
		return
	}
	defer h.announce()
	if err := h.complete(r.Context(), r.URL.Query()); errors.Is(err, ErrUnavailable) {
		showPage(w, http.StatusServiceUnavailable, "The app cannot reach the server", "Reload this page to try again.")
		return
	} else if err != nil {
		h.fail(err)
	}
	switch _, err := h.outcome(); {
	case err == nil:
		showPage(w, http.StatusOK, "You are signed in", "You can close this tab and return to the app.")
	case errors.Is(err, ErrDenied):
		showPage(w, http.StatusOK, "Sign-in cancelled", "The app was not signed in. You can close this tab.")
	default:
		showPage(w, http.StatusBadRequest, "The app could not sign in", "Return to the app, which says why, and start again.")
	}
}

// showPage sends the whole page at once, as the listener may close right after.
func showPage(w http.ResponseWriter, status int, title, advice string) {
	var page bytes.Buffer
	nonce := rand.Text()
	if err := pageTemplate.Execute(&page, struct{ Title, Advice, Nonce string }{title, advice, nonce}); err != nil {
		http.Error(w, title, status)
		return
	}
	header := w.Header()
	header.Set("Content-Type", "text/html; charset=utf-8")
	header.Set("Content-Length", strconv.Itoa(page.Len()))
	header.Set("Content-Security-Policy", "default-src 'none'; img-src data:; frame-ancestors 'none'; style-src 'nonce-"+nonce+"'")
	header.Set("Cache-Control", "no-store")
	header.Set("Referrer-Policy", "no-referrer")
	w.WriteHeader(status)
	// These fail only if the browser has gone.
	_, _ = page.WriteTo(w)
	_ = http.NewResponseController(w).Flush()
}
