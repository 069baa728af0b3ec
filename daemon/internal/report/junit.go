package report

import (
	"cmp"
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/task/resulttext"
)

type junitCounts struct {
	Name     string  `xml:"name,attr"`
	Tests    int     `xml:"tests,attr"`
	Failures int     `xml:"failures,attr"`
	Errors   int     `xml:"errors,attr"`
	Skipped  int     `xml:"skipped,attr"`
	Seconds  float64 `xml:"time,attr"`
}

type junitDocument struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suite junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	junitCounts
	Timestamp  string          `xml:"timestamp,attr"`
	Properties []junitProperty `xml:"properties>property"`
	Cases      []junitCase     `xml:"testcase"`
}

type junitProperty struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Skipped *junitSkip    `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Type    string `xml:"type,attr"`
	Text    string `xml:",chardata"`
}

type junitSkip struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// writeJUnit writes a test case for each result: different is a failure, inconclusive an error, and accepted
// is skipped.
// An unfinished sweep gets one more error, so that what was never tested cannot pass.
func writeJUnit(_ context.Context, out io.Writer, r *Report) error {
	suite := junitSuite{
		junitCounts: junitCounts{Name: cmp.Or(r.Name, r.ID)}, Timestamp: r.Created.UTC().Format("2006-01-02T15:04:05"),
		Properties: []junitProperty{
			{"sweep", r.ID}, {"state", string(r.State)}, {"verdict", r.Verdict.String()},
			{"reference", cmp.Or(r.Reference, r.Baseline)}, {"virtual", strconv.FormatBool(r.Virtual)}, {"build", r.Build},
		},
	}
	if notice := r.SoftwareNotice(); notice != "" {
		suite.Properties = append(suite.Properties, junitProperty{"software", notice})
	}
	if r.Settings != nil {
		for _, setting := range settingFigures(r.Settings) {
			suite.Properties = append(suite.Properties, junitProperty{"analysis." + setting.Name, setting.Value})
		}
	}
	if r.Started != nil && r.Ended != nil {
		suite.Seconds = float64(r.Ended.Sub(*r.Started).Milliseconds()) / 1000
	}
	for _, result := range r.Results {
		suite.add(r.junitCase(result))
	}
	if why := r.Unfinished(); why != "" {
		suite.add(junitCase{
			Name: "the sweep is finished", Class: "sweep", Error: &junitProblem{Message: why, Type: "unfinished"},
		})
	}
	document, err := xml.MarshalIndent(junitDocument{junitCounts: suite.junitCounts, Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(out, "%s%s\n", xml.Header, document)
	}
	return err
}

func (s *junitSuite) add(test junitCase) {
	s.Cases = append(s.Cases, test)
	s.Tests++
	if test.Failure != nil {
		s.Failures++
	}
	if test.Error != nil {
		s.Errors++
	}
	if test.Skipped != nil {
		s.Skipped++
	}
}

func (r *Report) junitCase(result records.Result) junitCase {
	var findings, output []string
	for _, finding := range result.Findings {
		findings = append(findings, finding.Check+": "+resulttext.Finding(finding))
	}
	for _, figure := range figuresOf(result) {
		output = append(output, figure.Name+": "+figure.Value)
	}
	for _, override := range r.Settings.overridesOf(result) {
		output = append(output, "override: "+override)
	}
	test := junitCase{
		Name: r.title(result), Class: result.Unit, Output: strings.Join(append(output, result.Warnings...), "\n"),
	}
	problem := &junitProblem{result.LeadingMessage(), result.Verdict.String(), strings.Join(findings, "\n")}
	switch {
	case result.Verdict == analysis.Equivalent:
	case result.Accepted != nil:
		test.Skipped = &junitSkip{describeAcceptance(result.Accepted), problem.Text}
	case result.Verdict == analysis.Different:
		test.Failure = problem
	default:
		test.Error = problem
	}
	return test
}
