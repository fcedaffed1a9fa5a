package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
)

type options struct {
	rows       []row
	rounds     int
	duration   time.Duration
	timeout    time.Duration
	profileDir string
	// stored is the number of browser sessions in the large database.
	stored int
	// command is how to repeat the run.
	command string
}

func parseOptions(args []string, usage io.Writer) (options, error) {
	o := options{stored: 1_000_000, command: "task bench"}
	if len(args) > 0 {
		o.command += " -- " + strings.Join(args, " ")
	}
	var names []string
	for _, r := range rows {
		names = append(names, r.name)
	}
	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.SetOutput(usage)
	only := flags.String("only", strings.Join(names, ","), "the `rows` to measure")
	quick := flags.Bool("quick", false, "use a fifth of the data and, by default, one round of a second")
	flags.IntVar(&o.rounds, "rounds", 7, "turns that each contender takes")
	flags.DurationVar(&o.duration, "duration", 2*time.Second, "length of a turn, in whole seconds")
	flags.DurationVar(&o.timeout, "timeout", 40*time.Minute, "give up after this long")
	flags.StringVar(&o.profileDir, "profile", "", "write the service's CPU and heap profiles to this `directory`")
	if err := flags.Parse(args); err != nil {
		return o, err
	}
	if *quick {
		o.stored, o.rounds, o.duration = o.stored/5, 1, time.Second
		// What was given outright wins.
		if err := flags.Parse(args); err != nil {
			return o, err
		}
	}

	chosen := strings.Split(*only, ",")
	for _, name := range chosen {
		if !slices.Contains(names, name) {
			return o, fmt.Errorf("-only: %q is not one of %s", name, strings.Join(names, ", "))
		}
	}
	o.rows = slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !slices.Contains(chosen, r.name) })
	switch {
	case flags.NArg() > 0:
		return o, fmt.Errorf("unexpected argument %q; choose rows with -only", flags.Arg(0))
	case o.rounds < 1:
		return o, errors.New("-rounds must be at least 1")
	case o.duration < time.Second || o.duration%time.Second != 0:
		return o, errors.New("-duration must be a whole number of seconds, as wrk takes no other")
	}
	return o, nil
}
