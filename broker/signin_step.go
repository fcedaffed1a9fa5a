package broker

import (
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/web"
)

type stepView struct {
	Status        string                  `json:"status"`
	Step          provider.StepKind       `json:"step"`
	StepToken     string                  `json:"stepToken"`
	Methods       []account.Method        `json:"methods,omitzero"`
	Organizations []provider.Organization `json:"organizations,omitzero"`
	Email         string                  `json:"email,omitzero"`
	Enrollment    *enrollmentView         `json:"enrollment,omitzero"`
	PasskeyURL    string                  `json:"passkeyUrl,omitzero"`
}

func (s *server) viewStep(step *login.Step, request login.Request) stepView {
	view := stepView{
		Status: "step_required", Step: step.Kind, StepToken: step.Token,
		Methods: step.Methods, Organizations: step.Organizations, Email: step.Email,
	}
	if step.Enrollment != nil {
		view.Enrollment = viewEnrollment(*step.Enrollment)
	}
	if step.PasskeyToken != "" {
		view.PasskeyURL = s.url(passkeyStepPath, "token", step.PasskeyToken, localesParameter, string(request.Language))
	}
	return view
}

func (s *server) answerStep(c echo.Context) error {
	if web.IsForm(c) {
		return s.answerStepForm(c)
	}
	body, err := web.ReadJSON[struct {
		StepToken      string         `json:"stepToken"`
		Method         account.Method `json:"method"`
		Code           string         `json:"code"`
		OrganizationID string         `json:"organizationId"`
		DeviceName     string         `json:"deviceName"`
		// An app may send the step back whole, with its answer added.
		Methods       web.Extra `json:"methods"`
		Organizations web.Extra `json:"organizations"`
	}](c)
	if err != nil {
		return err
	}
	answer := login.Answer{StepToken: body.StepToken, Method: body.Method, Code: body.Code, OrganizationID: body.OrganizationID}
	if answer.Device, err = s.deviceOf(c, body.DeviceName, problem.InJSON); err != nil {
		return err
	}
	result, err := s.Login.AnswerStep(contextOf(c), answer, s.browserOf(c))
	return s.answerApp(c, result, err)
}

func (s *server) answerStepForm(c echo.Context) error {
	form, err := readForm(c, web.Fields{Body: []string{"stepToken", "method", "code", "organizationId", "credential", "enrolling"}})
	if err != nil {
		return err
	}
	answer := login.Answer{
		StepToken:      form.Get("stepToken"),
		Method:         account.Method(form.Get("method")),
		Code:           form.Get("code"),
		OrganizationID: form.Get("organizationId"),
		InPages:        true,
	}
	if form.Has("credential") {
		answer.Passkey = &login.PasskeyAnswer{Credential: form.Get("credential"), Name: s.suggestPasskeyName(c)}
	}
	result, err := s.Login.AnswerStep(contextOf(c), answer, s.browserOf(c))
	locked := problem.Is(err, problem.RateLimited)
	if problem.Is(err, problem.InvalidCode) || problem.Is(err, problem.InvalidRequest) || locked {
		again, stillOpen := s.Login.ShowStep(contextOf(c), answer.StepToken, s.browserOf(c))
		// While codes are locked, the page is of use only if it has a passkey to offer.
		if stillOpen == nil && (!locked || again.Step.PasskeyOptions != "") {
			return s.renderStep(c, again, err, stepPartOf(answer))
		}
	}
	switch {
	case err == nil && result.BackupCodes != nil:
		s.setSessionCookie(c, result)
		return s.render(c, http.StatusOK, finalpage.BackupCodes{
			Codes: result.BackupCodes, ContinueURL: s.destinationWithOffers(c, result), RevisitURL: s.backupCodesURLIn(result.Request),
		})
	case form.Has("enrolling"):
		return s.answerEnrollmentAgain(c, result, err)
	default:
		return s.answerBrowser(c, result, err)
	}
}

// answerEnrollmentAgain keeps a reload or a double click from passing over the backup codes in silence.
func (s *server) answerEnrollmentAgain(c echo.Context, result login.Result, cause error) error {
	if cause == nil && result.Step == nil {
		s.setSessionCookie(c, result)
		return seeOther(c, s.backupCodesURLIn(result.Request))
	}
	if request, err := s.requestOf(c); err == nil && login.IsOver(cause) {
		viewer, err := s.browserSession(c)
		if err != nil {
			return err
		}
		// A step-up keeps the session that the browser had.
		if viewer != nil && viewer.SecondFactor {
			return seeOther(c, s.backupCodesURLIn(request))
		}
	}
	return s.answerBrowser(c, result, cause)
}

func stepPartOf(answer login.Answer) finalpage.StepPart {
	switch {
	case answer.Passkey != nil:
		return finalpage.PasskeyButton
	case answer.Method == account.MethodBackupCode:
		return finalpage.BackupCodeField
	default:
		return finalpage.MainField
	}
}

func (s *server) stepPage(c echo.Context) error {
	result, err := s.Login.ShowStep(contextOf(c), c.QueryParam("token"), s.browserOf(c))
	if err != nil {
		return s.answerBrowser(c, result, err)
	}
	return s.renderStep(c, result, nil, finalpage.MainField)
}

func (s *server) renderStep(c echo.Context, result login.Result, refusal error, refused finalpage.StepPart) error {
	step := result.Step
	noteReaderID(c, step.UserID)
	status, complaint := s.complaintOf(c, refusal)
	page := finalpage.Step{
		Kind:        string(step.Kind),
		Token:       step.Token,
		Email:       step.Email,
		BackupCodes: slices.Contains(step.Methods, account.MethodBackupCode),
		Organizations: each(step.Organizations, func(o provider.Organization) finalpage.Organization {
			return finalpage.Organization{ID: o.ID, Name: o.Name}
		}),
		NoAuthenticator: step.Kind == provider.StepMFA && !slices.Contains(step.Methods, account.MethodTOTP),
		PasskeyOptions:  step.PasskeyOptions,
		Error:           complaint,
		Refused:         refused,
		RevisitURL:      s.url(stepPath, "token", step.Token),
		RetryURL:        s.anotherAccountURL(result.Request),
	}
	page.NotifyURL = s.deniedURL(result.Request)
	rule, _ := s.Login.RuleOf(result.Request)
	page.ByRule = rule.MFA
	// Chrome holds the redirects after a form to the page's form-action too.
	if result.Request.ReturnTo != "" && !result.Request.Resumes() {
		page.FormTargets = slices.DeleteFunc(slices.Concat(s.origins, s.Config.ForwardAuth.Sites), func(origin string) bool { return !isWebLink(origin) })
	}
	if step.Enrollment != nil {
		page.Enrollment = new(pageEnrollment(*step.Enrollment))
	}
	return s.render(c, status, page)
}
