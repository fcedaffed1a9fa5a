package text

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
)

var (
	// listItem runs to the next separator that is not inside a pair of quotes or brackets.
	listItem = regexp.MustCompile(`(?:"(?:[^"\\]|\\.)*"|“[^”]*”|\([^()@]*\)|[^,;\t，；、])+`)
	quoted   = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|“[^”]*”`)
	// bracketed is an address as mail programs put it after a name.
	bracketed = regexp.MustCompile(`<[^<>]*>|\[[^\[\]]*@[^\[\]]*\]|\([^()]*@[^()]*\)`)
	comment   = regexp.MustCompile(`\([^()@]*\)`)
	// domainLike tells an address that lacks its @ from a name.
	domainLike = regexp.MustCompile(`\.\pL{2}`)
	columnHead = regexp.MustCompile(`(?i)^[^@.]*(mail|courriel|correo)[^@.]*$`)

	// lineHead is a list's bullet or number, or the name of a mail's header.
	lineHead = regexp.MustCompile(`(?i)^\s*(?:[-*•–]\s|\d+[.)]\s|(?:to|cc|bcc):)`)
	// repeatedAsLink is what Outlook adds to an address in plain text.
	repeatedAsLink = regexp.MustCompile(`(@[^\s<>]+)<mailto:[^<>]*>`)
	conjunction    = regexp.MustCompile(`(@[^\s"]+) +(?:and|und|et|e|y|&) +`)
	// addressAsName is a mail program's way to show somebody whose name it does not know.
	addressAsName = regexp.MustCompile(`^[^\s<>]+@[^\s<>]+ *(<[^<>]*>)$`)
	// fragment could be a part of an address, before or after a comma that was meant as a dot.
	fragment = regexp.MustCompile(`^[a-z0-9_+-]+$`)
)

// PastedEmails splits what a person pasted from a mail, a document or a
// spreadsheet, and returns each address once. What is neither an address nor
// the name beside one is returned as it was written, for CheckPastedEmail to refuse.
func PastedEmails(pasted string) []string {
	lines := strings.FieldsFunc(TypedEmail(pasted), func(r rune) bool { return r == '\n' || r == '\r' || r == '\u2028' })
	if len(lines) > 1 && columnHead.MatchString(lines[0]) {
		lines = lines[1:]
	}
	var entries []string
	seen := map[string]bool{}
	for _, line := range lines {
		for _, entry := range entriesOfLine(line) {
			if key := EmailKey(entry); !seen[key] {
				seen[key], entries = true, append(entries, entry)
			}
		}
	}
	return entries
}

func entriesOfLine(line string) (entries []string) {
	line = repeatedAsLink.ReplaceAllString(lineHead.ReplaceAllString(line, ""), "$1")
	items := itemsOf(conjunction.ReplaceAllString(line, "$1, "))
	// A CSV file has no space after its separators, as a typed list has.
	isCSVRow := strings.Count(line, "@") == 1 && !strings.Contains(line, ", ") && !strings.Contains(line, "; ")
	isTableRow := isCSVRow || strings.Contains(line, "\t") && strings.Contains(line, "@")
	for i, item := range items {
		item = strings.TrimSpace(item)
		// Outlook leaves the quotes off "Last, First <address>".
		besideAddress := isTableRow || i+1 < len(items) && bracketed.MatchString(items[i+1])
		if item == "" || besideAddress && !strings.Contains(item, "@") && !domainLike.MatchString(item) {
			continue
		}
		// All or nothing: of "first last@example.com", the second word is somebody else's address.
		if found := addressesOfItem(item); len(found) > 0 && !slices.ContainsFunc(found, isNoEmail) {
			entries = append(entries, found...)
		} else {
			entries = append(entries, item)
		}
	}
	return entries
}

// itemsOf keeps "first,last@example.com" whole, since its second half is somebody else's address.
func itemsOf(line string) (items []string) {
	end := 0
	for _, span := range listItem.FindAllStringIndex(line, -1) {
		item, last := line[span[0]:span[1]], len(items)-1
		if last >= 0 && line[end:span[0]] == "," && isSplitAddress(items[last], item) {
			items[last] += "," + item
		} else {
			items = append(items, item)
		}
		end = span[1]
	}
	return items
}

func isSplitAddress(before, after string) bool {
	before, after = strings.TrimLeft(before, " "), strings.TrimRight(after, " ")
	return !strings.Contains(before+after, " ") &&
		(fragment.MatchString(before) && strings.Contains(after, "@") || strings.Contains(before, "@") && fragment.MatchString(after))
}

// CheckPastedEmail is CheckEmail that also takes a domain without a dot for a slip.
func CheckPastedEmail(email string) error {
	if err := CheckEmail(email); err != nil || strings.Contains(EmailDomain(email), ".") {
		return err
	}
	return errEmail
}

func isNoEmail(s string) bool { return CheckEmail(s) != nil }

func addressesOfItem(item string) (addresses []string) {
	item = addressAsName.ReplaceAllString(item, "$1")
	unquoted := quoted.ReplaceAllString(item, " ")
	enclosed := bracketed.FindAllString(unquoted, -1)
	if len(enclosed) == 0 {
		for word := range strings.FieldsFuncSeq(comment.ReplaceAllString(item, " "), func(r rune) bool { return strings.ContainsRune(" ,;\u00a0\u3000", r) }) {
			addresses = append(addresses, bareAddress(word))
		}
		return addresses
	}
	for word := range strings.FieldsSeq(bracketed.ReplaceAllString(unquoted, " ")) {
		if strings.Contains(word, "@") {
			addresses = append(addresses, bareAddress(word))
		}
	}
	for _, address := range enclosed {
		addresses = append(addresses, bareAddress(strings.TrimSpace(address[1:len(address)-1])))
	}
	return addresses
}

// bareAddress takes off quotes, a sentence's full stop and the trappings of a link.
func bareAddress(word string) string {
	word = strings.Trim(strings.TrimSuffix(word, "."), `"“”`)
	if len(word) > 1 && word[0] == '\'' && word[len(word)-1] == '\'' {
		word = word[1 : len(word)-1]
	}
	if scheme, target, _ := strings.Cut(word, ":"); strings.EqualFold(scheme, "mailto") {
		word, _, _ = strings.Cut(target, "?")
		if decoded, err := url.PathUnescape(word); err == nil {
			return decoded
		}
	}
	return word
}
