package finalpage_test

import "github.com/qubital/qubital-auth/finalpage"

func invitationSamples() map[string]finalpage.Page {
	sender := finalpage.Sender{Name: owner.Name, Email: owner.Email}
	invitee := finalpage.Account{Name: "Demo Member", Email: "new@example.test"}
	member := finalpage.Account{Name: invitee.Name, Email: invitee.Email, Organization: "Example Labs"}
	list := []finalpage.Offer{
		{ID: "inv_1", Organization: "Example Labs", Role: "admin", Sender: sender, DeclineURL: loginURL},
		{ID: "inv_2", Organization: "Test Workshop", Role: "member", DeclineURL: loginURL},
	}
	byLink := []finalpage.Offer{{Organization: "Example Labs", Role: "member", Sender: finalpage.Sender{Email: owner.Email}, AcceptURL: loginURL}}
	departures := []finalpage.Departure{
		{OrganizationID: "org_3", Organization: "Demo Studio", Kind: "removed", Dismissible: true},
		{OrganizationID: "org_4", Organization: "Demo Labs", Kind: "deleted", Dismissible: true},
	}
	factor := &finalpage.RequiredFactor{Organization: "Example Labs", StepURL: loginURL}
	toFinal, toOffers := &finalpage.Return{From: "final", Handoff: "h1"}, &finalpage.Return{From: "offers", Request: "r1"}
	invitation := func(account *finalpage.Account, token string) finalpage.Invitation {
		return finalpage.Invitation{
			Organization: "Example Labs", Email: invitee.Email, Role: "admin", AcceptURL: loginURL,
			Sender: &sender, Account: account, Token: token, DeclineURL: loginURL,
		}
	}
	final := func(account finalpage.Account, offers finalpage.Offers) finalpage.Final {
		offers.Return = toFinal
		return finalpage.Final{Account: account, OpenURL: appLink, Handoff: "h1", HasSession: true, Offers: &offers}
	}

	return map[string]finalpage.Page{
		"invitation":               invitation(nil, ""),
		"invitation-signed-in":     invitation(&invitee, "t1"),
		"invitation-other-account": invitation(&owner, ""),
		"invitation-used":          finalpage.InvitationUsed{SignInURL: loginURL},
		"invitation-joined":        finalpage.Joined{Account: member, Organization: organizations[0], JustNow: true, OpenURL: loginURL},
		"invitation-member":        finalpage.Joined{Account: member, Organization: organizations[1]},
		"invitation-factor":        finalpage.Joined{Account: invitee, Organization: organizations[1], JustNow: true, Factor: factor},
		"offers-decline":           finalpage.DeclineOffer{Offer: list[0], Return: *toFinal, BackURL: loginURL},
		"offers-final":             final(invitee, finalpage.Offers{List: list, More: true, MoreURL: loginURL}),
		"offers-final-removed":     final(invitee, finalpage.Offers{Departures: departures[:1], NoOrganization: &finalpage.NoOrganization{CreateURL: loginURL}}),
		"offers-final-factor":      final(invitee, finalpage.Offers{Joined: "Example Labs", Factor: factor}),
		"offers-on-the-way": finalpage.OfferChoice{
			Account: &invitee, Email: invitee.Email, Offers: finalpage.Offers{List: list[:1], Return: toOffers}, ContinueURL: loginURL,
			Error: "This invitation has expired, was withdrawn or was already used. Ask for a new one.",
		},
		"offers-before-sign-up": finalpage.OfferChoice{Email: invitee.Email, Offers: finalpage.Offers{List: byLink}, SwitchURL: loginURL, NotifyURL: appLink},
		"offers-account": finalpage.Settings{Account: invitee, Devices: devices[:1], Offers: finalpage.Offers{
			List: list, More: true, Departures: departures, NoOrganization: &finalpage.NoOrganization{CreateURL: loginURL}, Return: &finalpage.Return{},
		}},
	}
}
