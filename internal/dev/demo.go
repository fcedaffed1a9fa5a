package dev

import (
	"net/http"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/devidp"
)

// newDemo leads a newcomer into the hosted flow.
func newDemo(settings *config.Config, _ *devidp.Server) (http.Handler, error) {
	return http.RedirectHandler(settings.PublicURL+"/", http.StatusFound), nil
}
