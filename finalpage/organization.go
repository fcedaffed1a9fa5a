package finalpage

import "time"

// Organization is one that the person belongs to.
type Organization struct {
	ID      string
	Name    string
	Role    string
	Current bool
}

// Memberships is what the account page shows of organizations, beside their list.
type Memberships struct {
	// CreateURL is empty for a person who may not create one.
	CreateURL string
}

// OrganizationHome is an organization's page. In it and its parts, a control
// whose URL is empty is one that the person cannot use, and is left out.
type OrganizationHome struct {
	Organization Organization
	// Managed says that the organization is WorkOS's.
	Managed    bool
	RequireMFA bool
	// Notice says what the last form did, and Error why it was refused.
	Notice, Error string
	AccountURL    string
	Roster        Roster
	// Invite is nil for a person who is no admin, and so sees no Pending or Activity.
	Invite   *InviteForm
	Pending  []PendingInvitation
	Activity []Activity
	Controls OrganizationControls
}

// OrganizationControls are the settings on an organization's page.
type OrganizationControls struct {
	RenameURL string
	// TypedName fills the field, and NameRefused ties it to the page's error.
	TypedName   string
	NameRefused bool
	// FactorURL changes the demand for a second factor. An owner who has not passed
	// one gets SetUpFactorURL or PassFactorURL in its place.
	FactorURL, SetUpFactorURL, PassFactorURL string
	HandOverURL, LeaveURL                    string
	// LastOwner is why LeaveURL is empty, unless that is because WorkOS manages the membership.
	LastOwner bool
}

// Roster is one page of a list of members.
type Roster struct {
	Members []Member
	Search  string
	// Matches is out of Total.
	Matches, Total int
	Page, Pages    int
	// SearchURL has no query, which a form would replace, so Handoff goes in a field.
	SearchURL, Handoff             string
	ClearURL, PreviousURL, NextURL string
}

// Member is a person in an organization.
type Member struct {
	// Name may be empty.
	Name, Email, Role string
	// Managed says that the membership is WorkOS's.
	You, Managed, Disabled          bool
	RoleURL, RemoveURL, HandOverURL string
}

// InviteForm takes pasted addresses.
type InviteForm struct {
	ActionURL string
	// Seed tells this form from any other, so that sending it twice does no harm.
	Seed   string
	Emails string
	Role   string
	Roles  []string
	// SignupClosed and SignupDomains limit who can accept without having an account.
	SignupClosed  bool
	SignupDomains string
	// Refused ties the field to the page's error.
	Refused bool
}

// PendingInvitation is one that has not been accepted yet.
type PendingInvitation struct {
	Email, Role string
	// Sender is empty when an operator invited.
	Sender               string
	ExpiresAt            time.Time
	ResendURL, RevokeURL string
}

// ActivityKind is what happened in an organization.
type ActivityKind string

// The kinds of activity.
const (
	ActivityCreated        ActivityKind = "created"
	ActivityRenamed        ActivityKind = "renamed"
	ActivityFactorRequired ActivityKind = "factor-required"
	ActivityFactorOptional ActivityKind = "factor-optional"
	ActivityJoined         ActivityKind = "joined"
	ActivityRoleChanged    ActivityKind = "role-changed"
	ActivityLeft           ActivityKind = "left"
	ActivityRemoved        ActivityKind = "removed"
	ActivityInvited        ActivityKind = "invited"
	ActivityDeclined       ActivityKind = "declined"
	ActivityRevoked        ActivityKind = "revoked"
	// ActivityEdited is a change whose particulars were erased with its user.
	ActivityEdited ActivityKind = "edited"
)

// Activity is one change to an organization.
type Activity struct {
	Kind ActivityKind
	At   time.Time
	// Subject is the address concerned, and is empty once it has been erased.
	Subject string
	// From and To are roles, or the organization's names.
	From, To string
	// By is who acted, if not the subject, and ByOperator stands in for it.
	By         string
	ByOperator bool
}

// NewOrganization asks for the name of one.
type NewOrganization struct {
	// ActionURL is empty when the person may not create one, and Error then says why.
	ActionURL   string
	Name, Error string
	BackURL     string
}

// Successors lets an owner choose whom to hand an organization over to.
type Successors struct {
	Organization string
	Roster       Roster
	BackURL      string
}

// RoleChoice offers the roles that a member can be given.
type RoleChoice struct {
	Organization       string
	Member             Member
	Roles              []string
	ActionURL, BackURL string
}

// QuestionKind is what an OrganizationQuestion asks about.
type QuestionKind string

// The changes that are confirmed first.
const (
	AskRemove         QuestionKind = "remove"
	AskLeave          QuestionKind = "leave"
	AskMakeOwner      QuestionKind = "make-owner"
	AskStepDown       QuestionKind = "step-down"
	AskHandOver       QuestionKind = "hand-over"
	AskRevoke         QuestionKind = "revoke"
	AskRequireFactor  QuestionKind = "require-factor"
	AskFactorOptional QuestionKind = "factor-optional"
)

// OrganizationQuestion has a change confirmed.
type OrganizationQuestion struct {
	Kind         QuestionKind
	Organization string
	// Member is whom it concerns, if anybody, and Role the one that they are to get.
	Member Member
	Role   string
	// WithoutFactor is how many members AskRequireFactor would shut out.
	WithoutFactor      int
	Fields             []Field
	ActionURL, BackURL string
}

// Invited says what became of each address, and is the only place that shows their links.
type Invited struct {
	Organization string
	Outcomes     []InviteOutcome
	// Invite is nil unless addresses are left, and Error then says so.
	Invite  *InviteForm
	Error   string
	BackURL string
}

// InviteOutcome is what became of one address.
type InviteOutcome struct {
	Email string
	// Refusal is empty if it was invited. Skipped says that nothing is left to put right.
	Refusal string
	Skipped bool
	// LinkURL is for the sender to pass on, unless the mail has gone.
	LinkURL string
	// Queued says that the mail is still being tried, and Repeated that an earlier request made the invitation.
	Queued, Repeated bool
}

// ObstacleKind is why an OrganizationObstacle is shown.
type ObstacleKind string

// The obstacles.
const (
	ObstacleOutsider  ObstacleKind = "outsider"
	ObstacleFactor    ObstacleKind = "factor"
	ObstacleLastOwner ObstacleKind = "last-owner"
	ObstacleManaged   ObstacleKind = "managed"
)

// OrganizationObstacle stands in for an organization's page that the person cannot
// see, or for the question whether to leave one that they cannot leave.
type OrganizationObstacle struct {
	Kind ObstacleKind
	// Organization is empty for an outsider.
	Organization                            string
	SetUpFactorURL, PassFactorURL, LeaveURL string
	AccountURL                              string
}

func organizationPlan(template string) plan { return plan{template: template, bundle: "organization"} }

func (OrganizationHome) plan() plan     { return organizationPlan("organization-home") }
func (NewOrganization) plan() plan      { return organizationPlan("organization-new") }
func (Successors) plan() plan           { return organizationPlan("organization-successors") }
func (RoleChoice) plan() plan           { return organizationPlan("organization-role") }
func (OrganizationQuestion) plan() plan { return organizationPlan("organization-question") }
func (Invited) plan() plan              { return organizationPlan("organization-invited") }
func (OrganizationObstacle) plan() plan { return organizationPlan("organization-obstacle") }
