package finalpage

// Invitation names an organization and offers to join it.
type Invitation struct {
	Organization string
	Email        string
	Role         string
	AcceptURL    string
}

// Offers are the invitations that wait for a person.
type Offers struct{}

func (Invitation) plan() plan { return plan{template: "invitation"} }
