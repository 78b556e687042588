package commands

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEverySharedFlagHasAGroup(t *testing.T) {
	groups := groupFlags(new(opening).flags(), "without a group")
	assert.Equal(t, sharedGroups, groups)
}

func TestHelpLeadsWithTheCommonFlagsAndNamesNoGoType(t *testing.T) {
	help := run(t, "analyze", "--help").stdout
	headings := regexp.MustCompile(`(?m)^[A-Z][a-z ]+:$`).FindAllString(help, 4)
	assert.Equal(t, []string{"Usage:", "Common flags:", "Flags of analyze:", "Reading the design:"}, headings)
	for _, want := range []string{"--glitches auto|on|off ", "--nets N ", "--pins FILE ", "--sp X ", "-f, --file-list FILE "} {
		assert.Contains(t, help, want)
	}
	for _, cmd := range rootCommand(Host{}).Commands() {
		help := strings.ToLower(run(t, cmd.Name(), "--help").stdout)
		assert.NotRegexp(t, `--[a-z-]+ (u?int\d*|float\d*|strings?|stringarray|duration|whether|how|where)  `, help, cmd.Name())
	}
}
