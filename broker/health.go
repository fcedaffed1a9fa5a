package broker

import (
	"net/http"

	"github.com/labstack/echo/v4"
)

type healthView struct {
	Status string   `json:"status"`
	Down   []string `json:"down,omitzero"`
}

func (s *server) health(c echo.Context) error { return c.JSON(http.StatusOK, healthView{Status: "ok"}) }

func (s *server) readiness(c echo.Context) error {
	switch down, err := s.Ready(contextOf(c)); {
	case err != nil:
		return err
	case len(down) > 0:
		return c.JSON(http.StatusOK, healthView{Status: "degraded", Down: down})
	default:
		return c.JSON(http.StatusOK, healthView{Status: "ok"})
	}
}
