package app

import (
	"context"
	"net/http"

	"github.com/qubital/qubital-auth/internal/operator/admin"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
)

func (a *App) buildAdmin(context.Context) error {
	if a.Config.Admin.Token == "" {
		return nil
	}
	handler, err := admin.New(admin.Options{
		Config:          a.Config,
		Store:           sqlstore.As[admin.Tx](a.DB),
		Sessions:        a.Sessions,
		Users:           a.Users,
		Organizations:   a.Organizations,
		Invitations:     a.Invitations,
		Factors:         a.Factors,
		Credentials:     a.credentials(),
		ReloadProviders: a.reloadProviders,
		RedirectURIs:    map[string]string{provider.WorkOS: WorkOSCallbackURL(a.Config), provider.Google: CallbackURL(a.Config)},
		Allow:           a.redis.Allow,
		Measure:         a.telemetry.request,
		Development:     a.Development,
		Now:             a.Now,
		Log:             a.Log,
	})
	if err != nil {
		return err
	}
	a.Admin.Handle("/admin/", handler)
	a.Admin.Handle("GET /{$}", http.RedirectHandler("/admin/", http.StatusSeeOther))
	return nil
}
