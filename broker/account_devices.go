package broker

import (
	"net/url"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/session"
)

func (s *server) pageDevices(c echo.Context, current session.Session) ([]finalpage.Device, error) {
	sessions, err := s.Sessions.List(contextOf(c), current.UserID)
	// A superseded session is the same device as the one that it will end with.
	sessions = slices.DeleteFunc(sessions, func(other session.Session) bool { return other.Superseded && other.SessionID != current.SessionID })
	return each(sessions, func(other session.Session) finalpage.Device { return s.pageDevice(other, current) }), err
}

func (s *server) pageDevice(other, current session.Session) finalpage.Device {
	view := viewSession(other, current, s.Login.Issuer)
	device := finalpage.Device{ID: view.ID, Browser: view.Browser, Address: view.Address, LastUsedAt: view.LastUsedAt, Current: view.Current}
	if !strings.HasPrefix(view.Browser, view.ClientName) {
		device.Client = view.ClientName
	}
	return device
}

func (s *server) endSessionForm(c echo.Context, current session.Session, form url.Values) error {
	if err := s.endOwnSession(c, current, form.Get("id")); err != nil {
		return err
	}
	if form.Get("id") != current.SessionID {
		s.leaveNotice(c, current, s.language(c).Text("That device is now signed out."))
		return nil
	}
	clearCookie(c, s.cookies.session)
	return seeOther(c, s.url("/", "signed_out", "true"))
}
