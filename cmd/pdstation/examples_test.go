package main

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strings"
	"testing"
)

var shellWord = regexp.MustCompile(`"[^"]*"|\S+`)

// examplesIn returns the arguments of each command line in a help's examples.
func examplesIn(text string) (lines [][]string) {
	for line := range strings.Lines(strings.ReplaceAll(text, "\\\n", "")) {
		words := shellWord.FindAllString(line, -1)
		for i := range words {
			words[i] = strings.Trim(words[i], `"`)
		}
		lines = append(lines, words[1:])
	}
	return lines
}

func TestEveryCommandHasExamplesThatItAccepts(t *testing.T) {
	root, _ := newRoot()
	for _, described := range root.Commands() {
		if !strings.Contains(described.Example, "pdstation "+described.Name()) {
			t.Errorf("%s has no example", described.Name())
		}
		for _, line := range examplesIn(described.Example) {
			fresh, _ := newRoot()
			command, rest, err := fresh.Find(line)
			if err == nil {
				err = command.ParseFlags(rest)
			}
			if err == nil {
				err = command.ValidateArgs(command.Flags().Args())
			}
			if err == nil {
				err = validateFlags(command)
			}
			if err != nil {
				t.Errorf("%q: %v", line, err)
			}
		}
	}
}

func TestExamplesWithoutFilesRun(t *testing.T) {
	t.Setenv("PDSTATION_CONFIG", t.TempDir())
	namesFile := regexp.MustCompile(`\.(csv|toml)`)
	for _, tool := range []tool{cableTool(), thermalTool(), decayTool(), predictTool()} {
		for _, line := range examplesIn(tool.command.Example) {
			if namesFile.MatchString(strings.Join(line, " ")) {
				continue
			}
			var stdout, stderr bytes.Buffer
			code := execute(t.Context(), append(line, "--json"), &stdout, &stderr)
			if code != exitDone || !json.Valid(stdout.Bytes()) || strings.Contains(stdout.String(), "null") {
				t.Errorf("%q: exit %d, %s%.200s", line, code, &stderr, &stdout)
			}
		}
	}
}
