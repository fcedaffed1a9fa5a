package config

import (
	"fmt"
	"slices"
	"strings"
)

// Problem is one thing wrong with the settings. It never holds a value, since
// a secret may have been put under any name.
type Problem struct {
	// Setting is a key, an unknown name, or the path of a file that cannot be read.
	Setting string
	// Source is the variable, file or flag that gave the value, if any did.
	Source string
	// Message says what is wrong and how to mend it.
	Message string
}

// String returns the problem on one line.
func (p Problem) String() string {
	if p.Source == "" {
		return p.Setting + ": " + p.Message
	}
	return fmt.Sprintf("%s (%s): %s", p.Setting, p.Source, p.Message)
}

// Error lists every problem that [Load] or [Config.Validate] found.
type Error struct {
	Problems []Problem
}

// Error returns a heading, then one problem a line.
func (e *Error) Error() string {
	lines := []string{"invalid settings:"}
	for _, p := range e.Problems {
		lines = append(lines, p.String())
	}
	return strings.Join(lines, "\n  ")
}

type problems []Problem

func (ps *problems) add(setting, source, message string) {
	*ps = append(*ps, Problem{Setting: setting, Source: source, Message: message})
}

func (ps *problems) check(setting string, err error) {
	if err != nil {
		ps.add(setting, "", err.Error())
	}
}

func (ps *problems) require(ok bool, setting, message string) {
	if !ok {
		ps.add(setting, "", message)
	}
}

func (ps *problems) mention(setting string) bool {
	return slices.ContainsFunc(*ps, func(p Problem) bool { return p.Setting == setting })
}

func (ps *problems) err() error {
	if len(*ps) == 0 {
		return nil
	}
	return &Error{Problems: *ps}
}
