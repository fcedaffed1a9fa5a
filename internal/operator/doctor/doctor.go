// Package doctor checks a deployment without changing it, and says how to mend
// what it finds.
package doctor

import (
	"context"
	"errors"
	"fmt"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
)

// Status is the outcome of a check.
type Status string

// The outcomes. Only Failed fails a report.
const (
	Passed  Status = "ok"
	Warning Status = "warning"
	Failed  Status = "failed"
	Skipped Status = "skipped"
)

// Check is one finding. Its detail never holds a secret.
type Check struct {
	Name   string `json:"name"`
	Status Status `json:"status"`
	Detail string `json:"detail"`
}

// Registration is a URL that a provider must be told.
type Registration struct {
	Name string `json:"name"`
	URL  string `json:"url"`
}

// Report is all that was found.
type Report struct {
	OK       bool           `json:"ok"`
	Checks   []Check        `json:"checks"`
	Register []Registration `json:"register,omitzero"`

	schemaIsCurrent bool
}

func (r *Report) addf(name string, status Status, format string, args ...any) {
	r.Checks = append(r.Checks, Check{Name: name, Status: status, Detail: fmt.Sprintf(format, args...)})
	r.OK = r.OK && status != Failed
}

// InvalidSettings is the report for an error from config.Load.
func InvalidSettings(err error) Report {
	var r Report
	if invalid, ok := errors.AsType[*config.Error](err); ok {
		for _, found := range invalid.Problems {
			r.addf("settings", Failed, "%s", found)
		}
	} else {
		r.addf("settings", Failed, "%v", err)
	}
	r.addf("other checks", Skipped, "They need valid settings.")
	return r
}

// Examine runs every check whose prerequisites hold.
func Examine(ctx context.Context, settings *config.Config) Report {
	r := Report{OK: true}
	r.addf("settings", Passed, "They are valid.")
	effective, complete := r.checkDatabase(ctx, settings)
	r.checkRedis(ctx, settings)
	r.checkProviders(ctx, effective, complete)
	r.checkBrand(settings)
	r.checkCookie(settings)
	r.checkCookieReach(settings)
	r.checkPasskeys(ctx, settings)
	r.checkMail(settings)
	r.checkProxies(settings)
	r.checkClients(settings)
	r.checkRules(ctx, settings)
	r.checkSites(ctx, settings)
	return r
}

// reason words an error for an operator, who may see its private cause.
func reason(err error) string {
	refusal, ok := errors.AsType[*problem.Error](err)
	switch {
	case !ok:
		return err.Error()
	case refusal.Cause != nil:
		return refusal.Cause.Error()
	default:
		return refusal.Detail
	}
}
