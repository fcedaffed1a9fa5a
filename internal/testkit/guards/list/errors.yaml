page: docs/errors.md
tables: [Unknown input, Codes, Limits, Budgets]
claims:
  - says: Another spelling of one of the route's names
    guards:
      - name: unknown-spelling
        file: internal/web/fields.go
        at: 'case «!resembles»:'
        becomes: true
        tests: [TestAnUnknownFieldIsRefusedOnlyIfItAsksForSomething]

  - says: A right name in the wrong place
    guards:
      - name: unknown-place
        file: internal/web/fields.go
        at: s.judge(m, f.Body, "body")
        becomes: nil
        tests: [TestAnUnknownFieldIsRefusedOnlyIfItAsksForSomething]
      - name: unknown-wrapper
        file: internal/web/fields.go
        at: return «s.judgeWrapped(m)»
        becomes: nil
        tests: [TestAnUnknownFieldIsRefusedOnlyIfItAsksForSomething]

  - says: A limit on who may do a thing, or for how long
    guards:
      - name: unknown-demand
        file: internal/web/fields.go
        at: 'case «sent.restricts()»:'
        becomes: false
        tests: [TestAnUnknownFieldIsRefusedOnlyIfItAsksForSomething]

  - says: Something switched off that the route would do
    guards:
      - name: unknown-switch
        file: internal/web/fields.go
        at: sent.has(allowances)
        becomes: false
        tests: [TestAnUnknownFieldIsRefusedOnlyIfItAsksForSomething]

  - says: A condition for an action
    guards:
      - name: unknown-condition
        file: internal/web/fields.go
        at: return «sent.has(conditions)» ||
        becomes: false
        tests: [TestAnActionRefusesAConditionWhereverItIsSent]

  - says: A filter that a list does not have
    guards:
      - name: unknown-filter
        file: internal/web/fields.go
        at: sent.has(s.Demands)
        becomes: false
        tests: [TestAnOrganizationsRoutesApplyOrRefuse]

  - says: A JSON field that is given twice with two values
    guards:
      - name: field-given-once
        file: internal/web/fields.go
        at: repeated && earlier != m.value
        becomes: false
        tests: [TestAnUnknownFieldIsRefusedOnlyIfItAsksForSomething]

  - says: A PATCH that changes a read-only field, or has only unknown ones
    guards:
      - name: edit-of-read-only-field
        file: internal/web/json.go
        at: i >= 0 && isEdit
        becomes: false
        tests: [TestAnEditTakesItsObjectBackOnlyWithReadOnlyFieldsUnchanged]
      - name: edit-of-nothing-known
        file: internal/web/json.go
        at: '!slices.ContainsFunc(body, isWritable)'
        becomes: false
        tests: [TestAnEditTakesItsObjectBackOnlyWithReadOnlyFieldsUnchanged]

  - says: '`invalid_request`'
    guards:
      - name: parameter-given-once
        file: internal/web/decode.go
        at: len(list) > 1
        becomes: false
        tests: [TestBadRequestsNameTheirCause]
      - name: intent-known
        file: internal/login/request.go
        at: '!slices.Contains(intents, admission.Intent)'
        becomes: false
        tests: [TestABadStartNamesItsFieldAndCreatesNothing]

  - says: '`unknown_client`'
    guards:
      - name: client-known-at-start
        file: internal/oauth/issuer.go
        at: 'case «!known»:'
        becomes: false
        tests: [TestABadStartNamesItsFieldAndCreatesNothing]
      - name: client-known-at-token
        file: internal/oauth/client_secret.go
        at: 'case «!known»:'
        becomes: false
        tests: [TestTheTokenEndpointAnswersInOAuthsShape]

  - says: '`redirect_not_allowed`'
    see: [redirect-registered, return-to-listed-origin]

  - says: '`invalid_grant`'
    see: [pkce-handoff, code-spent, attempt-ten-minutes, refresh-grace-ends]

  - says: '`unsupported_grant_type`'
    guards:
      - name: grant-type-known
        file: broker/oauth.go
        at: return problem.New(problem.UnsupportedGrant, "grant_type must be authorization_code, refresh_token or "+deviceGrant+".")
        instead: return s.refresh(c, form)
        tests: [TestTheTokenEndpointAnswersInOAuthsShape]

  - says: '`unsupported_response_type`'
    guards:
      - name: response-type-code
        file: internal/login/handoff.go
        at: oauth.CheckResponseType(responseType)
        becomes: nil
        tests: [TestABadAuthorizationRequestReachesItsApp]

  - says: '`unauthorized_client`'
    guards:
      - name: handoff-needs-tokens
        file: internal/login/handoff.go
        at: client.Delivery == config.DeliveryCookie
        becomes: false
        tests: [TestABadAuthorizationRequestReachesItsApp]

  - says: '`login_required`'
    guards:
      - name: silent-handoff-needs-a-session
        file: internal/login/handoff.go
        at: '!reusable && silent'
        becomes: false
        tests: [TestPromptNoneShowsNoPage]
      - name: silent-login-needs-a-session
        file: internal/login/hosted.go
        at: '!current.answers(request, p.Now())'
        becomes: false
        tests: [TestPromptNoneShowsNoPage]
      - name: max-age
        file: internal/login/reuse.go
        at: request.Prompt.TooOld(now.Sub(s.AuthenticatedAt))
        becomes: false
        tests: [TestPromptAndMaxAgeDecideWhetherASessionIsReused]

  - says: '`interaction_required`'
    see: [silent-handoff-needs-a-click]

  - says: '`invalid_dpop_proof`'
    guards:
      - name: proof-type
        file: internal/oauth/dpop.go
        at: 'strings.TrimPrefix(strings.ToLower(kind), "application/") != "dpop+jwt"'
        becomes: 'kind == ""'
        tests: [TestABadProofNamesItsFlawAndSpendsNothing]
      - name: proof-rsa-size
        file: internal/oauth/dpop.go
        at: 'key.N.BitLen() < minRSABits'
        becomes: 'key == nil'
        tests: [TestABadProofNamesItsFlawAndSpendsNothing]
      - name: proof-method
        file: internal/oauth/dpop.go
        at: 'claims.Method != method'
        becomes: 'false'
        tests: [TestABadProofNamesItsFlawAndSpendsNothing]
      - name: proof-url
        file: internal/oauth/dpop.go
        at: '!sameResource(claims.URL, target)'
        becomes: 'false'
        tests: [TestABadProofNamesItsFlawAndSpendsNothing]
      - name: proof-required-at-refresh
        file: broker/oauth.go
        at: client.RequireDPoP
        becomes: false
        tests: [TestRequireDPoPHoldsOnEveryWayToTokensAndSpendsNothing]
      - name: proof-required
        file: internal/login/binding.go
        at: 'client.RequireDPoP && device.KeyThumbprint == ""'
        becomes: 'false'
        tests: [TestRequireDPoPHoldsOnEveryWayToTokensAndSpendsNothing]

  - says: '`use_dpop_nonce`'
    guards:
      - name: proof-fresh
        file: internal/oauth/dpop.go
        at: '!v.isFresh(claims)'
        becomes: 'false'
        tests: [TestAWrongClockCostsOneMoreRequest]
      - name: nonce-expires
        file: internal/oauth/dpop.go
        at: '< «nonceTTL.Seconds()»'
        becomes: '1e9'
        tests: [TestAWrongClockCostsOneMoreRequest]

  - says: '`authorization_pending`'
    nothing_to_remove: A device that nobody has approved has no session to copy.

  - says: '`slow_down`'
    guards:
      - name: poll-interval
        file: internal/login/device.go
        at: 'p.Now().Sub(waiting.polledAt) < DevicePollInterval-pollLeeway'
        becomes: 'false'
        tests: [TestPollsThatComeTooFastAreSlowedButAnApprovalIsNot]

  - says: '`expired_token`'
    see: [device-15-minutes]

  - says: '`unauthenticated`'
    see: [session-idle, session-lifetime, cookie-mac-first]

  - says: '`invalid_token`'
    see: [access-token-signature, id-token-signature, webhook-signature]

  - says: '`request_not_supported`'
    guards:
      - name: no-request-object
        file: broker/signin_request.go
        at: query.Get("request") != ""
        becomes: false
        tests: [TestBasicProfile]

  - says: '`request_uri_not_supported`'
    guards:
      - name: no-request-uri
        file: broker/signin_request.go
        at: query.Get("request_uri") != ""
        becomes: false
        tests: [TestBasicProfile]

  - says: '`invalid_client`'
    guards:
      - name: client-secret-needed
        file: internal/oauth/client_secret.go
        at: '!byBasic && sent.Secret == ""'
        becomes: false
        tests: [TestConfidentialClients]
      - name: client-secret-right
        file: internal/oauth/client_secret.go
        at: secret.Equal(secret.Digest(given), secret.Digest(client.Secret))
        becomes: true
        tests: [TestConfidentialClients]

  - says: '`insufficient_user_authentication`'
    guards:
      - name: rule-mfa
        file: internal/forwardauth/rule.go
        at: r.MFA && !access.SecondFactor
        becomes: false
        tests: [TestABearerTokenGetsTheStepUpChallenge]
      - name: rule-max-age
        file: internal/forwardauth/rule.go
        at: now().Sub(access.AuthenticatedAt) > r.MaxAge
        becomes: false
        tests: [TestABearerTokenGetsTheStepUpChallenge]

  - says: '`site_misconfigured`'
    guards:
      - name: unreachable-host-is-named
        file: broker/signin_start.go
        at: s.cookieReaches(host)
        becomes: true
        tests: [TestASetUpThatWouldLoopIsNamedInstead]
      - name: site-loop-is-named
        file: broker/site_entry.go
        at: entries(r, at, request) >= maxEntries
        becomes: false
        tests: [TestASetUpThatWouldLoopIsNamedInstead]

  - says: '`invalid_code`'
    see: [totp-works-once, factor-change-checks-code]
    guards:
      - name: code-at-confirmation
        file: internal/account/authenticator.go
        at: if «!ok» {
        becomes: false
        tests: [TestChangingTheFactorNeedsARecentSignInOrACode]
      - name: code-at-enrollment-step
        file: internal/login/factor_proof.go
        at: if «!matches» {
        becomes: false
        tests: [TestOrganizationRequiresAFactor]
      - name: code-at-factor-step
        file: internal/account/factor_verify.go
        at: err == nil && !accepted
        becomes: false
        tests: [TestFiveWrongCodesEndAStep]

  - says: '`access_denied`'
    guards:
      - name: cancel-voids-the-code
        file: internal/login/handoff.go
        at: 'r.stage = codeCancelled{parentID: issued.parentID}'
        skip: true
        tests: [TestCancelVoidsTheCodeTellsTheAppAndOffersSignOut]

  - says: '`csrf_failed`'
    see: [flow-cookie, origin-of-writes]

  - says: '`email_not_verified`'
    see: [address-verified]

  - says: '`domain_not_allowed`'
    see: [hosted-domains]
    guards:
      - name: allowed-domains
        file: internal/account/policy.go
        at: len(p.AllowedDomains) > 0
        becomes: false
        tests: [TestAllowedDomainsBindSignUpAlone]

  - says: '`user_not_found`'
    guards:
      - name: login-makes-no-user
        file: internal/account/policy.go
        at: request.Intent == IntentLogin
        becomes: false
        tests: [TestWhoGetsIn]
      - name: sign-up-by-invitation
        file: internal/account/policy.go
        at: p.Mode == SignupInvite && !invited
        becomes: false
        tests: [TestWhoGetsIn]
      - name: sign-up-closed
        file: internal/account/policy.go
        at: p.Mode != SignupOpen && p.Mode != SignupInvite
        becomes: false
        tests: [TestWhoGetsIn]

  - says: '`user_disabled`'
    see: [disabled-at-sign-in]

  - says: '`user_type_mismatch`'
    guards:
      - name: user-type
        file: internal/account/policy.go
        at: request.UserType != existing.Type
        becomes: false
        tests: [TestUserTypeIsKeptAndGrantsNothing]

  - says: '`invitation_email_mismatch`'
    guards:
      - name: invitation-for-its-address
        file: internal/account/offers.go
        at: '!invitation.IsFor(email)'
        becomes: false
        tests: [TestInvitationSurvivesScannersAndTheWrongAccount]

  - says: '`sso_required`'
    see: [entry-at-sign-in, entry-at-switch, entry-at-routes, entry-at-handoff]

  - says: '`mfa_required`'
    see: [require-mfa-at-routes, require-mfa-of-the-owner, require-mfa-keeps-factor]

  - says: '`reauthentication_required`'
    see: [factor-enroll-ten-minutes, factor-change-needs-proof]

  - says: '`forbidden`'
    see: [membership-required, role-required]
    guards:
      - name: firebase-sign-in-method
        file: internal/provider/firebase/client.go
        at: '!slices.Contains(c.signInProviders, extra.Firebase.SignInProvider)'
        becomes: false
        tests: [TestEachWrongClaimIsRefused]
      - name: firebase-no-tenant
        file: internal/provider/firebase/client.go
        at: extra.Firebase.Tenant != ""
        becomes: false
        tests: [TestEachWrongClaimIsRefused]

  - says: '`not_found`'
    guards:
      - name: only-own-sessions-end
        file: broker/sessions.go
        at: 'SessionID: id, UserID: «current.UserID»'
        becomes: '""'
        tests: [TestAUserSeesAndEndsOnlyTheirOwnDevices]

  - says: '`method_not_allowed`'
    nothing_to_remove: The router finds no handler for the method.

  - says: '`email_already_exists`'
    see: [linking-rule]
    guards:
      - name: register-makes-a-new-user
        file: internal/account/policy.go
        at: request.Intent == IntentRegister
        becomes: false
        tests: [TestWhoGetsIn]

  - says: '`identity_conflict`'
    see: [second-subject-refused]
    guards:
      - name: deleted-identity-refused
        file: internal/account/policy.go
        at: stored.Deleted
        becomes: false
        tests: [TestUserEventsAreSafeInAnyOrder]

  - says: '`last_owner`'
    guards:
      - name: last-owner-stays
        file: internal/account/members.go
        at: held == Owner && next != Owner
        becomes: false
        tests: [TestOrganizationKeepsAnOwner]
      - name: last-owner-not-deleted
        file: internal/account/users_delete.go
        at: len(d.Blocking) == 0
        becomes: true
        tests: [TestMembersAndInvitationsFollowTheAccountRules]

  - says: '`conflict`'
    see: [invitations-500-pending]
    guards:
      - name: one-factor-at-a-time
        file: internal/account/factors.go
        at: factor != nil && factor.Confirmed
        becomes: false
        tests: [TestARulesStepUpCreatesOrUsesAPasskey]
      - name: member-not-invited
        file: internal/account/invitations.go
        at: '} else if «member» {'
        becomes: false
        tests: [TestInvitationAdmitsNewAndExistingUsersInAnyCase]

  - says: '`invitation_invalid`'
    see: [invitation-spent, invitation-expires, invitation-replaced, invitation-ends-with-role]

  - says: '`too_large`'
    see: [body-64-kib, webhook-body-1-mib]

  - says: '`validation_failed`'
    see: [name-200-characters, email-254-bytes]
    guards:
      - name: user-type-known
        file: internal/account/policy.go
        at: '!slices.Contains(p.UserTypes, userType)'
        becomes: false
        tests: [TestABadStartNamesItsFieldAndCreatesNothing]
      - name: role-known
        file: internal/account/account.go
        at: '!slices.Contains(rolesByRank, r)'
        becomes: false
        tests: [TestEveryOrganizationRouteChecksTheCaller]

  - says: '`rate_limited`'
    guards:
      - name: retry-after
        file: internal/web/problem.go
        at: header.Set(echo.HeaderRetryAfter, strconv.Itoa(int(math.Ceil(wait.Seconds()))))
        skip: true
        tests: [TestWrongGuessesCloseARouteToTheirAddress]

  - says: '`internal_error`'
    nothing_to_remove: It reports a fault, and stands for no check.

  - says: '`provider_error`'
    guards:
      - name: identity-usable
        file: internal/account/policy.go
        at: len(id) > maxSubject || !text.Printable(id)
        becomes: false
        tests: [TestAProvidersSubjectIsOneLineOfAtMost255Bytes]

  - says: '`unavailable`'
    see: [cache-trust-runs-out]

  - says: Request body
    guards:
      - name: body-64-kib
        file: internal/web/decode.go
        at: "ReadBody(c, «MaxBody»)\n\treturn bytes"
        becomes: int64(1 << 30)
        tests: [TestABadBodyGetsAClearRefusal]
      - name: form-64-kib
        file: internal/web/decode.go
        at: "ReadBody(c, «MaxBody»)\n\tif err != nil"
        becomes: int64(1 << 30)
        tests: [TestEveryKindOfBodyIsReadUpToItsLimitAndNoFurther]
      - name: body-of-unknown-length
        file: internal/web/decode.go
        at: r.Body, «limit»)
        becomes: 1 << 30
        tests: [TestEveryKindOfBodyIsReadUpToItsLimitAndNoFurther]
      - name: webhook-body-1-mib
        file: broker/webhook.go
        at: web.ReadBody(c, «maxWebhookBody»)
        becomes: int64(1 << 30)
        tests: [TestEveryKindOfBodyIsReadUpToItsLimitAndNoFurther]

  - says: Request headers
    guards:
      - name: headers-32-kib
        file: internal/app/serve.go
        at: 28 << 10
        becomes: 1 << 20
        tests: [TestOversizedRequestsAreRefusedBeforeTheyEnd]

  - says: Time to send a request
    guards:
      - name: headers-in-5-seconds
        file: internal/app/serve.go
        at: 'ReadHeaderTimeout: «5 * time.Second»'
        becomes: '0'
        tests: [TestHeadersGetLessTimeThanTheWholeRequest]
      - name: request-in-10-seconds
        file: internal/app/serve.go
        at: 10 * time.Second
        becomes: '0'
        tests: [TestSlowClientsAreCutOff]

  - says: Fields and parameters in a request
    guards:
      - name: names-256
        file: internal/web/fields.go
        at: count > maxNames
        becomes: false
        tests: [TestAnActionRefusesAConditionWhereverItIsSent]
      - name: names-256-in-json
        file: internal/web/json.go
        at: len(body) > maxNames
        becomes: false
        tests: [TestAnEditTakesItsObjectBackOnlyWithReadOnlyFieldsUnchanged]
      - name: names-256-in-a-check
        file: internal/web/fields.go
        at: len(names) > maxNames
        becomes: false
        tests: [TestACheckRefusesAndLogsADemandThatItCannotUnderstand]

  - says: ID token
    guards:
      - name: id-token-16-kib
        file: internal/provider/idtoken/verifier.go
        at: len(raw) > maxTokenBytes
        becomes: false
        tests: [TestEachClaimIsChecked]

  - says: '`return_to`'
    guards:
      - name: return-to-2000-bytes
        file: internal/login/return_to.go
        at: len(raw) > text.MaxURL
        becomes: false
        tests: [TestABadStartNamesItsFieldAndCreatesNothing]

  - says: '`state`'
    guards:
      - name: state-size
        file: internal/oauth/authorization.go
        at: len(a.State) > maxState
        becomes: false
        tests: [TestABadStartNamesItsFieldAndCreatesNothing]

  - says: '`nonce`'
    guards:
      - name: nonce-512-bytes
        file: internal/oauth/authorization.go
        at: len(a.Nonce) > maxNonce
        becomes: false
        tests: [TestABadStartNamesItsFieldAndCreatesNothing]

  - says: Time for a site's code to be used
    guards:
      - name: site-code-two-minutes
        file: internal/login/site.go
        at: p.Now().Add(«minCodeTTL»)
        becomes: AttemptTTL
        tests: [TestASiteCodeWorksOnceInTheBrowserThatAsked]

  - says: E-mail address, login hint
    guards:
      - name: email-254-bytes
        file: internal/text/email.go
        at: len(email) > maxEmail
        becomes: false
        tests: [TestOnlyABareAddressIsOne]
      - name: login-hint-254-bytes
        file: internal/login/request.go
        at: len(params.LoginHint) > maxLoginHint
        becomes: false
        tests: [TestALoginHintHasAtMost254Bytes]

  - says: DPoP proof
    guards:
      - name: proof-4-kib
        file: internal/oauth/dpop.go
        at: 'len(compact) > maxProofBytes'
        becomes: 'false'
        tests: [TestABadProofNamesItsFlawAndSpendsNothing]

  - says: Name of a device
    guards:
      - name: device-name
        file: broker/dpop.go
        at: 'text.CheckName(name)'
        becomes: 'error(nil)'
        tests: [TestARefreshRenamesTheDeviceAndABadNameSpendsNothing]

  - says: Time for a device to be approved
    guards:
      - name: device-15-minutes
        file: internal/login/device.go
        at: 'p.Now().Add(«DeviceCodeTTL»)'
        becomes: 'time.Hour'
        tests: [TestASlowPersonIsToldToGetANewCode]

  - says: Name of a user or organization
    guards:
      - name: name-200-characters
        file: internal/text/text.go
        at: utf8.RuneCountInString(name) > MaxName
        becomes: false
        tests: [TestABadStartNamesItsFieldAndCreatesNothing]
      - name: provider-name-cut
        file: internal/text/text.go
        at: utf8.RuneCountInString(s) > limit
        becomes: false
        tests: [TestTidyKeepsTextAndDropsWhatCannotBeShown]

  - says: Time for one attempt at a sign-in, and for each step
    guards:
      - name: attempt-ten-minutes
        file: internal/login/attempt.go
        at: p.Now().Add(«AttemptTTL»)
        becomes: AppRequestTTL
        tests: [TestFlowsExpireAfterTenMinutes]
      - name: handoff-code-ten-minutes
        file: internal/login/handoff.go
        at: p.Now().Add(«AttemptTTL»)
        becomes: AppRequestTTL
        tests: [TestACodeFromAReusedSessionLastsTenMinutes]
      - name: step-ten-minutes
        file: internal/login/step.go
        at: p.Now().Add(«AttemptTTL»)
        becomes: AppRequestTTL
        tests: [TestFiveWrongCodesEndAStep]
      - name: expiry-not-left-to-redis
        file: internal/login/attempt_store.go
        at: '!p.Now().Before(stored.ExpiresAt)'
        becomes: false
        tests: [TestFiveWrongCodesEndAStep/real]

  - says: Time for which an app's request can be started again
    guards:
      - name: app-request-24-hours
        file: internal/login/request.go
        at: '!p.Now().Before(request.App.Deadline)'
        becomes: false
        tests: [TestAnAppIsNotTakenToWaitLongerThanADay]

  - says: Wrong codes in one step
    guards:
      - name: step-five-wrong-codes
        file: internal/login/step.go
        at: g.wrongCodes >= maxWrongCodes
        becomes: false
        tests: [TestFiveWrongCodesEndAStep]

  - says: Invitations offered at a sign-in, and on the account page
    guards:
      - name: offers-3-at-a-sign-in
        file: broker/offers.go
        at: 'overview, «offersAtSignIn», back'
        becomes: 20
        tests: [TestAFloodOfInvitationsIsBoundedAndHidesNoOtherSender]
      - name: offers-20-on-the-account-page
        file: broker/account_page.go
        at: 'overview, «account.MaxOffers», finalpage'
        becomes: 21
        tests: [TestAFloodOfInvitationsIsBoundedAndHidesNoOtherSender]

  - says: Pending invitations in one organization
    guards:
      - name: invitations-500-pending
        file: internal/account/invitations.go
        at: len(pending) >= maxPendingInvitations
        becomes: false
        tests: [TestAnOrganizationHasAtMost500PendingInvitations]

  - says: Addresses invited by one form
    guards:
      - name: invitations-100-a-form
        file: internal/account/invitations_batch.go
        at: 'min(len(emails), MaxBatch)'
        becomes: len(emails)
        tests: [TestAFormInvitesAHundredAndEachCountsAgainstTheHour]

  - says: Organizations that an owner can create
    guards:
      - name: organizations-owned
        file: internal/account/organizations_create.go
        at: 'owned >= o.MaxOwned'
        becomes: false
        tests: [TestTheLimitOnOrganizationsHoldsUnderARace]

  - says: Members on a page, sessions in a list
    guards:
      - name: members-200-a-page
        file: broker/organizations.go
        at: limit > maxPageSize
        becomes: false
        tests: [TestListsOfMembersAndSessionsHoldAtMost200]
      - name: sessions-200-listed
        file: session/manager.go
        at: userID, «maxListed»)
        becomes: 1 << 30
        tests: [TestListsOfMembersAndSessionsHoldAtMost200]

  - says: Sessions of one user
    guards:
      - name: sessions-per-user
        file: internal/login/login.go
        at: if «tooMany» {
        becomes: false
        tests: [TestASignInBeyondTheLimitEndsTheLeastRecentlyUsedSession]
      - name: sessions-per-user-at-handoff
        file: internal/login/handoff.go
        at: p.endSurplusSessions(ctx, r.attempt)
        skip: true
        tests: [TestASignInBeyondTheLimitEndsTheLeastRecentlyUsedSession]

  - says: Starts
    guards:
      - name: starts-by-address
        file: broker/budgets.go
        at: s.Config.RateLimit.StartsPerMinute
        becomes: '0'
        tests: [TestStartsAreLimitedByClientBehindATrustedProxy]
      - name: starts-by-replica
        file: broker/budgets.go
        at: limits.ReplicaStartsPerMinute
        becomes: '0'
        tests: [TestStartsAreLimitedByClientBehindATrustedProxy]

  - says: User codes
    guards:
      - name: user-code-guesses
        file: broker/routes.go
        at: 't.starts.and(t.shortCodes)'
        becomes: 't.starts'
        tests: [TestGuessesAtCodesAreLimitedEvenAtOnceOrAmongRightOnes]

  - says: Guesses
    guards:
      - name: guesses
        file: broker/budgets_guesses.go
        at: s.isOverdrawn(sum + guessWeight)
        becomes: false
        tests: [TestWrongGuessesCloseARouteToTheirAddress]
      - name: guesses-at-finish
        file: broker/routes.go
        at: '"/auth/finish", «t.requests.and(t.guesses)»'
        becomes: t.requests
        tests: [TestWrongGuessesCloseARouteToTheirAddress]
      - name: guesses-at-step
        file: broker/routes.go
        at: stepPath, «t.requests.and(t.guesses)»
        becomes: t.requests
        tests: [TestWrongGuessesCloseARouteToTheirAddress]
      - name: guesses-at-token
        file: broker/routes.go
        at: t.requests.and(t.guesses.when(bringsCode))
        becomes: t.requests
        tests: [TestWrongGuessesCloseARouteToTheirAddress]

  - says: Failures
    guards:
      - name: failures
        file: broker/budgets_guesses.go
        at: «s.isOverdrawn(sum)» &&
        becomes: false
        tests: [TestAReplayedCallbackIsLimitedAndHidesNoOtherRefusal]

  - says: Attempts
    guards:
      - name: attempts
        file: broker/budgets.go
        at: s.Config.RateLimit.AttemptsPerMinute
        becomes: '0'
        tests: [TestEveryRouteHasABudget]

  - says: Changes
    guards:
      - name: changes-a-minute
        file: broker/budgets.go
        at: budget.PerMinute(limits.ChangesPerMinute)
        becomes: budget.Rate{}
        tests: [TestOneUsersChangesAreLimitedButNotTheirSignOut]
      - name: changes-an-hour
        file: broker/budgets.go
        at: budget.PerHour(busyMinutesPerHour*limits.ChangesPerMinute)
        becomes: budget.Rate{}
        tests: [TestOneUsersChangesAreLimitedButNotTheirSignOut]
      - name: changes-two-at-once
        file: broker/budgets.go
        at: 'AtOnce: «changesAtOnce»'
        becomes: '1000'
        tests: [TestAThirdChangeWaitsForItsTurnButNotForEver]
      - name: changes-wait-ten-seconds
        file: broker/budgets.go
        at: contextOf(c), «maxWaitForTurn»
        becomes: time.Hour
        tests: [TestAThirdChangeWaitsForItsTurnButNotForEver]
      - name: entries-are-changes
        file: broker/route_table.go
        at: changes.when(s.asksWorkOS)
        becomes: fromMemory
        tests: [TestAnEnrollmentAndAReadThatAsksWorkOSCountAsChanges]

  - says: Downloads
    guards:
      - name: downloads-10-an-hour
        file: broker/account_download.go
        at: budget.PerHour(downloadsPerHour)
        becomes: budget.Rate{}
        tests: [TestDownloadsHaveABudget]

  - says: Enrollments
    guards:
      - name: enrollments-30-an-hour
        file: broker/budgets.go
        at: budget.PerHour(enrollmentsPerHour)
        becomes: budget.Rate{}
        tests: [TestEnrollmentsAndInvitationsAreLimitedByTheHour]
      - name: enrollments-are-changes
        file: broker/budgets.go
        at: return s.chargeChange(c, userID, handler)
        instead: return handler(c)
        tests: [TestAnEnrollmentAndAReadThatAsksWorkOSCountAsChanges]

  - says: Invitations
    guards:
      - name: invitations-200-an-hour
        file: broker/budgets.go
        at: userID, «invitationsPerHour»,
        becomes: 1 << 30
        tests: [TestEnrollmentsAndInvitationsAreLimitedByTheHour]

  - says: Security mail
    guards:
      - name: security-mail-five-a-topic
        file: internal/jobs/securitymail/watcher.go
        at: sent > maxPerTopic
        becomes: false
        tests: [TestEachTopicHasFiveMailsADayAcrossReplicas]
      - name: security-mail-counted-by-topic
        file: internal/jobs/securitymail/watcher.go
        at: '«event.UserID+" "+string(topic)»'
        becomes: event.UserID
        tests: [TestEachTopicHasFiveMailsADayAcrossReplicas]

  - says: Invitation mail
    guards:
      - name: mail-five-from-one
        file: internal/account/invitation_mail.go
        at: sent > maxMailFromOrganization
        becomes: false
        tests: [TestARecipientGetsOnlyAFewInvitationsADay]
      - name: mail-ten-from-all
        file: internal/account/invitation_mail.go
        at: sent <= maxMailPerRecipient
        becomes: true
        tests: [TestARecipientGetsOnlyAFewInvitationsADay]

  - says: Clients
    guards:
      - name: clients
        file: broker/budgets.go
        at: sessionsPerClient * limits.RequestsPerMinute
        becomes: '0'
        tests: [TestAProvenClientIsNotLimitedAsAnAddressIs]

  - says: Requests
    guards:
      - name: requests
        file: broker/budgets.go
        at: budget.PerMinute(«limits.RequestsPerMinute»)
        becomes: '0'
        tests: [TestAStolenSessionCannotKeepItsOwnerFromEndingIt]
      - name: requests-by-session
        file: broker/budgets.go
        at: s.Sessions.HolderOf(credential); «authentic»
        becomes: false
        tests: [TestAStolenSessionCannotKeepItsOwnerFromEndingIt]

  - says: None
    guards:
      - name: readiness-shares-a-probe
        file: internal/app/ready.go
        at: flight.Do(«""»,
        becomes: time.Now().String()
        tests: [TestCallersOfReadinessShareAFewProbes]

  - says: one budget for wrong tokens
    see: [admin-guesses]
