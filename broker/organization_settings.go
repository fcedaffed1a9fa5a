package broker

import (
	"strconv"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/text"
	"github.com/qubital/qubital-auth/session"
)

var errOrganizationName = problem.Newf(problem.ValidationFailed, "Give the organization a name of at most %d characters, on one line.", text.MaxName)

func (s *server) newOrganizationPage(c echo.Context, current session.Session) error {
	return s.renderNewOrganization(c, s.Organizations.CheckCreation(contextOf(c), current.UserID))
}

// renderNewOrganization leaves the form out after a refusal that no other name would mend.
func (s *server) renderNewOrganization(c echo.Context, err error) error {
	page := finalpage.NewOrganization{ActionURL: s.organizationPageURL(c), Name: parameter(c, "name"), BackURL: s.accountURL(c)}
	switch {
	case problem.IsFault(err):
		return err
	case problem.Is(err, problem.ValidationFailed):
		err = errOrganizationName
	case err != nil:
		page.ActionURL = ""
	}
	status, complaint := s.complaintOf(c, err)
	page.Error = complaint
	return s.render(c, status, page)
}

func (s *server) createOrganizationForm(c echo.Context, current session.Session) error {
	created, err := s.Organizations.CreateOwn(contextOf(c), actorOf(current), account.OrganizationDraft{Name: parameter(c, "name"), Enter: true, Once: true})
	if err != nil {
		return s.renderNewOrganization(c, err)
	}
	s.leaveNotice(c, current, s.language(c).Text("%s was created, and this browser now works in it.", created.Name))
	return seeOther(c, s.url(organizationsPath+"/"+created.ID, "handoff", parameter(c, "handoff")))
}

func (s *server) renameForm(c echo.Context, current session.Session) error {
	typed := parameter(c, "name")
	renamed, err := s.Organizations.Rename(contextOf(c), actorOf(current), c.Param("id"), typed)
	if problem.Is(err, problem.ValidationFailed) {
		return s.renderOrganization(c, current, errOrganizationName.Code.Status(), func(page *finalpage.OrganizationHome) {
			page.Error, page.Controls.TypedName, page.Controls.NameRefused = s.explain(c, errOrganizationName), typed, true
		})
	} else if err != nil {
		return err
	}
	return s.organizationChanged(c, current, s.language(c).Text("The organization is now called %s.", renamed.Name))
}

func (s *server) requireFactorPage(c echo.Context, current session.Session) error {
	own, err := s.ownMembership(c, current)
	if err != nil {
		return err
	}
	without, err := s.Organizations.CountWithoutFactor(contextOf(c), actorOf(current), own.ID)
	if err != nil {
		return err
	}
	required := c.QueryParam("required") != "false"
	// The organization's page says how things stand, and shows an owner without a factor the way.
	if required == own.RequireMFA || !current.SecondFactor {
		return s.leadToOrganization(c)
	}
	question := finalpage.OrganizationQuestion{Kind: finalpage.AskFactorOptional, Fields: []finalpage.Field{{Name: "required", Value: strconv.FormatBool(required)}}}
	if required {
		question.Kind, question.WithoutFactor = finalpage.AskRequireFactor, without
	}
	return s.renderQuestion(c, current, own, "/mfa", question)
}

func (s *server) requireFactorForm(c echo.Context, current session.Session) error {
	required, err := strconv.ParseBool(parameter(c, "required"))
	if err != nil {
		return problem.New(problem.ValidationFailed, "Choose whether to require two-step verification.")
	}
	if _, err := s.Organizations.Edit(contextOf(c), actorOf(current), c.Param("id"), account.OrganizationEdit{RequireMFA: &required}); err != nil {
		return err
	}
	if required {
		return s.organizationChanged(c, current, s.language(c).Text("Two-step verification is now required of every member."))
	}
	return s.organizationChanged(c, current, s.language(c).Text("Two-step verification is no longer required."))
}
