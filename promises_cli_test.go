package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"diffpower/commands"
)

// output runs a command line, which must succeed, and returns what it prints.
func output(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	status := commands.Main(t.Context(), args, commands.Host{Stdout: &stdout, Stderr: &stderr, Builtin: builtin})
	require.Zero(t, status, "%v: %s", args, stderr.String())
	return stdout.String()
}

// scriptOutput runs lines of prompt commands on the demo.
func scriptOutput(t *testing.T, flag string, lines ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "script")
	require.NoError(t, os.WriteFile(path, []byte(strings.Join(lines, "\n")), 0o600))
	return output(t, "run", path, flag)
}

// completions returns the words that a shell would offer after args.
func completions(t *testing.T, args ...string) (words []string) {
	t.Helper()
	for line := range strings.Lines(output(t, append(append([]string{"__complete"}, args...), "")...)) {
		if word := strings.Fields(line)[0]; word[0] != ':' {
			words = append(words, word)
		}
	}
	return words
}

var (
	// flagLine matches a flag in help, with its short form and its value if it has them.
	flagLine = regexp.MustCompile(`(?m)^(?:  (-\w), |      )(--[\w-]+)( \S+)?  `)
	// promptLine matches a command in the prompt's help.
	promptLine = regexp.MustCompile(`(?m)^[a-z][a-z-]*`)
)

func flagFacts(command, help string) (facts []string) {
	for _, match := range flagLine.FindAllStringSubmatch(help, -1) {
		fact := command + " " + match[2]
		if match[3] != "" {
			fact += " VALUE"
		}
		facts = append(facts, fact)
		if match[1] != "" {
			facts = append(facts, command+" "+match[1])
		}
	}
	return facts
}

func TestPromisedCommandsAndFlags(t *testing.T) {
	var facts []string
	for _, name := range append(completions(t), "") {
		args := strings.Fields(name)
		command := strings.TrimSpace("diffpower " + name)
		help := output(t, append(args, "--help")...)
		facts = append(facts, command)
		facts = append(facts, flagFacts(command, help)...)
		for _, match := range flagLine.FindAllStringSubmatch(help, -1) {
			if match[3] == "" {
				continue
			}
			for _, choice := range completions(t, append(args, match[2])...) {
				facts = append(facts, command+" "+match[2]+" "+choice)
			}
		}
	}
	for _, name := range promptLine.FindAllString(scriptOutput(t, "--cycles=256", "help"), -1) {
		facts = append(facts, ":"+name)
		facts = append(facts, flagFacts(":"+name, scriptOutput(t, "--cycles=256", "help "+name))...)
	}
	checkPromises(t, "commands.txt", facts)
}

func TestPromisedJSONAndCSVFields(t *testing.T) {
	folder := t.TempDir()
	saif := filepath.Join(folder, "demo.saif")
	stray := filepath.Join(folder, "stray.csv")
	workload, err := os.ReadFile("testdata/demo/demo.activity.csv")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(stray, append(workload, "no_such_pin,0.5,0.1\n"...), 0o600))
	output(t, "analyze", "--cycles=256", "--saif", saif)
	files := strings.NewReplacer("SAIF", saif, "STRAY", stray, "TOUR", "testdata/tour/tour.v testdata/tour/tour.sdc testdata/demo/teach.lib")
	run := func(line string, more ...string) string {
		return output(t, append(strings.Fields(files.Replace(line)), more...)...)
	}

	facts := jsonFacts(t, "compile", run("compile --json"))
	for _, line := range []string{
		"analyze", "analyze --registers simulate-all", "outliers", "compare --reference SAIF", "timing", "size --limit 20",
		"size --compare --limit 20", "virus --steps 2", "gradcheck --samples 4", "bench --runs 1 --loads 1", "doctor TOUR",
		"experiments TOUR --time 1ms", "experiments --only sizing",
		"analyze --replay on", "savings --replay on", "virus --replay on --steps 2 --reachable --sustain 2",
	} {
		facts = append(facts, jsonFacts(t, line, run(line, "--json", "--cycles=256"))...)
	}
	for _, line := range []string{
		"analyze --pins", "analyze --activity STRAY --unmatched", "outliers --out", "compare --reference SAIF --out",
		"timing --endpoints", "virus --steps 2 --vectors",
		"analyze --instances", "analyze --replay on --timeline", "savings --replay on --kind clock-gate --out", "virus --steps 2 --reachable --vectors",
	} {
		base := filepath.Join(t.TempDir(), "table")
		run(line, base+".csv", "--cycles=256")
		run(line, base+".json", "--cycles=256")
		facts = append(facts, tableFacts(t, line, base)...)
	}

	facts = append(facts, viewFacts(t, "--cycles=256", []string{"reference " + saif, "virus --steps 2"},
		"overview", "levels", "pins", "inspector", "whatif", "calibration", "reference", "sizing", "virus")...)
	facts = append(facts, viewFacts(t, "--replay=on", []string{"size --limit 5"}, "blocks", "instances", "timing", "timeline", "savings", "swaps")...)
	checkPromises(t, "outputs.txt", facts)
}

// viewFacts lists what some views export, after the lines of a script.
func viewFacts(t *testing.T, flag string, script []string, views ...string) (facts []string) {
	t.Helper()
	folder := t.TempDir()
	for _, view := range views {
		base := filepath.Join(folder, view)
		script = append(script, "view "+view, "export "+base+".csv", "export "+base+".json")
	}
	scriptOutput(t, flag, script...)
	for _, view := range views {
		facts = append(facts, tableFacts(t, ":export of "+view, filepath.Join(folder, view))...)
	}
	return facts
}

// tableFacts lists the columns of base.csv, each with its place, and the fields of base.json.
func tableFacts(t *testing.T, source, base string) (facts []string) {
	t.Helper()
	text, err := os.ReadFile(base + ".csv")
	require.NoError(t, err)
	header, err := csv.NewReader(strings.NewReader(string(text))).Read()
	require.NoError(t, err)
	for i, column := range header {
		facts = append(facts, fmt.Sprintf("%s: column %02d %s", source, i+1, column))
	}
	text, err = os.ReadFile(base + ".json")
	require.NoError(t, err)
	return append(facts, jsonFacts(t, source, string(text))...)
}

// jsonFacts lists the path of every field, and its type unless it is null.
func jsonFacts(t *testing.T, source, text string) (facts []string) {
	t.Helper()
	var document any
	require.NoError(t, json.Unmarshal([]byte(text), &document), source)
	seen := map[string]bool{}
	var visit func(path string, value any)
	visit = func(path string, value any) {
		fact := source + ": json " + path
		switch value := value.(type) {
		case map[string]any:
			for key, field := range value {
				if strings.Contains(key, "/") { // a cell's pin is data, not a field
					key = "*"
				}
				visit(path+"."+key, field)
			}
		case []any:
			if strings.HasSuffix(path, ".warnings") {
				break // whether there are any is not promised
			}
			for _, element := range value {
				visit(path+"[]", element)
			}
		case nil:
		default:
			seen[fmt.Sprintf("%s %T", fact, value)] = true
		}
		seen[strings.TrimSpace(fact)] = true
	}
	visit("", document)
	for fact := range seen {
		facts = append(facts, fact)
	}
	return facts
}
