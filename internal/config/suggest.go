package config

import (
	"regexp"
	"strings"
)

var afterName = regexp.MustCompile(`(?s)[^\w.-].*`)

// printableName cuts a name where a value may have run into it, as in the
// YAML {token:abc}.
func printableName(name string) string {
	return afterName.ReplaceAllString(name, "…")
}

// didYouMean returns "; did you mean X?" for the closest candidate, or "".
func didYouMean(name string, candidates []string) string {
	name = squash(name)
	best, bestDistance := "", min(3, len(name)/3)+1
	for _, candidate := range candidates {
		distance := editDistance(name, squash(candidate))
		// A key that slipped out of its section is a near miss too.
		if _, leaf, ok := strings.Cut(candidate, "."); ok && squash(leaf) == name {
			distance = 1
		}
		if distance < bestDistance {
			best, bestDistance = candidate, distance
		}
	}
	if best == "" {
		return ""
	}
	return "; did you mean " + best + "?"
}

var separators = strings.NewReplacer("_", "", "-", "", ".", "")

func squash(name string) string {
	return separators.Replace(strings.ToLower(strings.TrimPrefix(name, envPrefix)))
}

// editDistance is the Levenshtein distance in bytes.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal = row[j+1]
			row[j+1] = min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
