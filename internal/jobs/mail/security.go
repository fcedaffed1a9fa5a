package mail

import (
	"strings"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/jobs/securitymail"
)

// WordSecurityMail keeps whatever an intruder can choose out of the subject, and
// quotes it in the body. The device list's is the only link.
func WordSecurityMail(m securitymail.Mail, product string) Letter {
	language := spoken(m.Language)
	subject, what := wordTopic(language, m, product)
	if m.TurnedOff {
		what += " " + language.Text("Two-step verification is now off, and your backup codes no longer work.")
	}
	texts := []string{what, wordParticulars(language, m)}
	if m.Device != "" {
		texts = append(texts, language.Text("Names in quotes come from the device or from whoever used it. %s has not checked them.", product))
	}
	texts = append(texts, wordAdvice(language, m.Topic), m.DevicesURL)
	if m.Last {
		texts = append(texts, language.Text("This has happened several times. So as not to flood your mailbox, more mail of this kind is held back for up to 24 hours."))
	}
	return Letter{ID: m.ID, To: m.To, Language: language, Subject: subject, Body: paragraphs(texts...)}
}

func wordTopic(language i18n.Language, m securitymail.Mail, product string) (subject, what string) {
	switch passkey := m.Method == string(account.MethodPasskey); {
	case m.Topic == securitymail.NewDevice:
		return language.Text("A new device signed in to your %s account", product),
			language.Text("A new device signed in to your %s account, %s.", product, m.To)
	case m.Topic == securitymail.FactorAdded && passkey:
		return language.Text("A passkey was added to your %s account", product),
			language.Text("A passkey was added as a second factor to your %s account, %s.", product, m.To)
	case m.Topic == securitymail.FactorAdded:
		return language.Text("An authenticator app was added to your %s account", product),
			language.Text("An authenticator app was added as a second factor to your %s account, %s.", product, m.To)
	case m.Topic == securitymail.FactorRemoved && m.Method == securitymail.EveryMethod:
		return language.Text("Every second factor was removed from your %s account", product),
			language.Text("Every second factor was removed from your %s account, %s. Your backup codes no longer work.", product, m.To)
	case m.Topic == securitymail.FactorRemoved && passkey:
		return language.Text("A passkey was removed from your %s account", product),
			language.Text("A passkey was removed as a second factor from your %s account, %s.", product, m.To)
	case m.Topic == securitymail.FactorRemoved:
		return language.Text("An authenticator app was removed from your %s account", product),
			language.Text("An authenticator app was removed as a second factor from your %s account, %s.", product, m.To)
	case m.Topic == securitymail.FactorReset:
		return language.Text("The second factor of your %s account was reset", product),
			language.Text("An administrator of %s removed every second factor from your account, %s. Your backup codes no longer work.", product, m.To)
	case m.Topic == securitymail.BackupCodeUsed:
		return language.Text("A backup code was used for your %s account", product),
			language.Text("A backup code was used for your %s account, %s. That code will not work again.", product, m.To)
	case m.Topic == securitymail.BackupCodesRenewed:
		return language.Text("Your %s account has new backup codes", product),
			language.Text("New backup codes were made for your %s account, %s. The earlier ones no longer work.", product, m.To)
	default:
		return language.Text("A device was signed out of your %s account for your safety", product),
			language.Text("A device was signed out of your %s account, %s. A token that kept it signed in was used a second time, so somebody may have copied it.", product, m.To)
	}
}

func wordParticulars(language i18n.Language, m securitymail.Mail) string {
	lines := []string{language.Text("When: %s", longTime(language, m.At))}
	if m.FactorName != "" {
		lines = append(lines, language.Text("Passkey: %s", quote(m.FactorName)))
	}
	if m.Device != "" {
		lines = append(lines, language.Text("Device: %s", quote(language.Device(m.Device))))
	}
	if m.Address != "" && m.Topic == securitymail.TokenReused {
		lines = append(lines, language.Text("Network address of the second use: %s", m.Address))
	} else if m.Address != "" {
		lines = append(lines, language.Text("Network address: %s", m.Address))
	}
	return strings.Join(lines, "\n")
}

func wordAdvice(language i18n.Language, topic securitymail.Topic) string {
	switch topic {
	case securitymail.NewDevice:
		return language.Text("If this was you, there is nothing to do. If not, secure the account that you sign in with, for example by changing its password. Then sign the device out here:")
	case securitymail.FactorReset:
		return language.Text("If you did not ask for this, tell your administrator at once. Set up a second factor again, and check your devices, here:")
	case securitymail.TokenReused:
		return language.Text("Restoring a device from a backup can also cause this. Sign in again on that device, and sign out any that you do not know here:")
	default:
		return language.Text("If this was you, there is nothing to do. If not, secure the account that you sign in with, for example by changing its password. Then check your second factors, and sign out any device that you do not know, here:")
	}
}
