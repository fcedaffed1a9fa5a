package client

import "time"

// SetClock replaces the client's clock.
func (c *Client) SetClock(now func() time.Time) { c.now = now }
