package broker

import "github.com/labstack/echo/v4"

// Routes lists what the router serves when public_url has no path.
func Routes() []*echo.Route {
	s := &server{router: echo.New()}
	s.addRoutes()
	return s.router.Routes()
}
