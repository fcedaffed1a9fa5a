package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"iter"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/qubital/qubital-auth/internal/text"
)

// tableBlock is how many rows are aligned together, and so held in memory.
const tableBlock = 1000

// maxShown bounds, in characters, one piece of a server's text on the terminal.
const maxShown = 600

// forTerminal drops what could move the cursor or reorder the line.
func forTerminal(s string) string { return text.Tidy(s, maxShown) }

// withJSONFlag gives cmd and its subcommands --json.
func withJSONFlag(cmd *cobra.Command) *cobra.Command {
	cmd.PersistentFlags().Bool("json", false, "print the result as JSON")
	return cmd
}

func wantsJSON(cmd *cobra.Command) bool { return cmd.Flag("json").Value.String() == "true" }

// printResult prints result with --json, and otherwise the sentence.
func printResult[T any](cmd *cobra.Command, result T, sentence string) error {
	if wantsJSON(cmd) {
		return json.NewEncoder(cmd.OutOrStdout()).Encode(result)
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), forTerminal(sentence))
	return err
}

type tableRow interface{ cells() []string }

// printList streams a table, or with --json an array.
func printList[Row tableRow](cmd *cobra.Command, headings []string, rows iter.Seq2[Row, error]) error {
	// The buffer keeps its first error, which a later write or Flush returns.
	out := bufio.NewWriter(cmd.OutOrStdout())
	var err error
	if wantsJSON(cmd) {
		err = writeArray(out, rows)
	} else {
		err = writeTable(out, headings, rows)
	}
	if err != nil {
		return err
	}
	return out.Flush()
}

func writeArray[Row any](out *bufio.Writer, rows iter.Seq2[Row, error]) error {
	fmt.Fprint(out, "[")
	separator := ""
	for row, err := range rows {
		if err != nil {
			return err
		}
		encoded, err := json.Marshal(row)
		if err != nil {
			return err
		}
		if _, err := fmt.Fprintf(out, "%s\n%s", separator, encoded); err != nil {
			return err
		}
		separator = ","
	}
	_, err := fmt.Fprint(out, "\n]\n")
	return err
}

func writeTable[Row tableRow](out *bufio.Writer, headings []string, rows iter.Seq2[Row, error]) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.Join(headings, "\t"))
	written := 0
	for row, err := range rows {
		if err != nil {
			return err
		}
		cells := row.cells()
		for i, cell := range cells {
			cells[i] = forTerminal(cell)
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
		if written++; written%tableBlock == 0 {
			if err := table.Flush(); err != nil {
				return err
			}
		}
	}
	return table.Flush()
}

func timestamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
