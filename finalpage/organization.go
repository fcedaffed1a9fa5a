package finalpage

// Organization is one that the person belongs to.
type Organization struct {
	ID      string
	Name    string
	Role    string
	Current bool
}

// Memberships is what the account page shows of organizations, beside their list.
type Memberships struct{}
