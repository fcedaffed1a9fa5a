package compat_test

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestCommandsAndFlagsOfEveryReleaseRemain(t *testing.T) {
	eachRelease(t, func(t *testing.T, release *testenv.Release) []string {
		return readCommands(helpOf(t, release.Binary(t), "")).goneFrom(t, readCommands(helpOf(t, testenv.Binary(t), "")))
	})
}

var (
	commandList = regexp.MustCompile(`(?m)^.*Commands:\n((?:  .+\n)+)`)
	usageLine   = regexp.MustCompile(`(?m)^Usage:\n  (qubital-auth(?: [a-z][a-z-]*)*)`)
	flagLine    = regexp.MustCompile(`^ +(?:(-\w), )?(--[\w-]+)( \S)?`)
)

// helpOf returns the help of a command, followed by that of all those under it.
func helpOf(t *testing.T, binary, command string) (pages []string) {
	t.Helper()
	page, err := exec.CommandContext(t.Context(), binary, append(strings.Fields(command), "--help")...).Output()
	expect.NoError(t, err)
	pages = append(pages, string(page))
	for _, list := range commandList.FindAllStringSubmatch(string(page), -1) {
		for line := range strings.Lines(list[1]) {
			pages = append(pages, helpOf(t, binary, command+" "+strings.Fields(line)[0])...)
		}
	}
	return pages
}

func readCommands(pages []string) surface {
	commands := surface{}
	for _, page := range pages {
		usage := usageLine.FindStringSubmatch(page)
		if usage == nil {
			continue
		}
		commands.add(usage[1])
		_, flags, _ := strings.Cut(page, "\nFlags:\n")
		for line := range strings.Lines(flags) {
			match := flagLine.FindStringSubmatch(line)
			if match == nil {
				continue
			}
			short, flag, kind := match[1], usage[1]+" "+match[2], " is a switch"
			if match[3] != "" {
				kind = " takes a value"
			}
			commands.add(flag + kind)
			if short != "" {
				commands.add(flag + " is also " + short)
			}
		}
	}
	return commands
}

func TestCommandCheckTellsBreaksFromAdditions(t *testing.T) {
	t.Parallel()
	const pageBreak = "\f"
	pages := helpOf(t, firstRelease.Binary(t), "")
	tryEdits(t, []edit{
		{"command renamed", "qubital-auth doctor", "qubital-auth check", "gone: qubital-auth doctor"},
		{"subcommand renamed", "users import", "users load", "gone: qubital-auth users import"},
		{"flag renamed", "--dry-run", "--pretend", "users import --dry-run"},
		{"inherited flag renamed", "--json", "--machine", "users list --json"},
		{"short form removed", "-c, --config", "    --config", "serve --config is also -c"},
		{"switch given a value", "--migrate ", "--migrate mode ", "serve --migrate is a switch"},
		{"flag added", "\nFlags:\n", "\nFlags:\n      --quiet   say less\n", ""},
		{"value described anew", "--config file", "--config path", ""},
	}, func(t *testing.T, e edit) []string {
		today := strings.Split(e.apply(t, strings.Join(pages, pageBreak)), pageBreak)
		return readCommands(pages).goneFrom(t, readCommands(today))
	})
}
