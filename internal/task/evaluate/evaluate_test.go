package evaluate

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/analysis"
)

// verdicts reads "y" as equivalent, "n" as different, and anything else as inconclusive.
func verdicts(letters string) []analysis.Verdict {
	var list []analysis.Verdict
	for _, letter := range letters {
		list = append(list, labelWords[string(letter)])
	}
	return list
}

func figures(s Score) string {
	return fmt.Sprintf("%.1f%% precision %.3f recall %.3f F1 %.4f", s.CorrectPercent, s.Precision, s.Recall, s.F1)
}

func TestScores(t *testing.T) {
	for _, c := range []struct{ why, labels, verdicts, want string }{
		{"the paper's Table 3", "yyyyyyyyyyyyynnnnn", "yyyyyyyyyynnnnnnnn", "83.3% precision 1.000 recall 0.769 F1 0.8696"},
		{"a false pass", "yn", "yy", "50.0% precision 0.500 recall 1.000 F1 0.6667"},
		{"no verdict is wrong", "yyn", "y??", "33.3% precision 1.000 recall 0.500 F1 0.5000"},
		{"a tie is left out", "y?", "yy", "100.0% precision 1.000 recall 1.000 F1 1.0000"},
		{"nothing passes", "n", "n", "100.0% precision NaN recall NaN F1 NaN"},
	} {
		if got := figures(ScoreOf(verdicts(c.labels), verdicts(c.verdicts))); got != c.want {
			t.Errorf("%s: got %s, want %s", c.why, got, c.want)
		}
	}
}

func TestBestThreshold(t *testing.T) {
	for _, c := range []struct {
		why, labels string
		logKLs      []float64
		want        float64
	}{
		{"midway", "nyy", []float64{9, 5, 1}, 7},
		{"of equals, the one with no false pass", "ynyn", []float64{1, 2, 3, 4}, 1.5},
		{"equal values are not split", "yynnn", []float64{1, 2, 2, 2, 4}, 1.5},
		{"all pass", "yy", []float64{1, 2}, 3},
		{"only identical sets pass", "yny?", []float64{math.Inf(-1), 5, math.NaN(), 1}, 4},
	} {
		if got := bestThreshold(verdicts(c.labels), c.logKLs); got != c.want {
			t.Errorf("%s: got %v, want %v", c.why, got, c.want)
		}
	}
}

// Gillespie, Herman and Wedelich, Table 1: their threshold of 10 on MFCCs agrees for 13 of 19 presets.
func TestTheBestThresholdIsNoWorseThanThePapers(t *testing.T) {
	labels := verdicts("nnnnnnnnnnnyyyyyyyy")
	logKLs := []float64{
		16.25, 16.35, 16.78, 10.62, 9.47, 11.65, 17.61, 14.67, 17.90, 9.97, 9.58,
		12.72, 9.64, 11.80, 9.59, 8.21, 11.63, 8.97, 7.41,
	}
	right := func(threshold float64) (count int) {
		for i, logKL := range logKLs {
			if verdictByKL(logKL, threshold) == labels[i] {
				count++
			}
		}
		return count
	}
	if paper, best := right(10), right(bestThreshold(labels, logKLs)); paper != 13 || best != 14 {
		t.Errorf("the paper's threshold gets %d right and the best %d, want 13 and 14", paper, best)
	}
}

func TestLabels(t *testing.T) {
	for text, want := range map[string]string{
		"reference,test,label\na,b,Same\na,c,DIFFERENT":                             "b equivalent 1:0, c different 0:1",
		"reference;test;Anna;Ben;Cy;note;takes\na;b;yes;no;no;dull;1":               "b different 1:2",
		"reference,test,label,label,label\na,b,yes,,no\na,c,1,1,0":                  "b inconclusive 1:1, c equivalent 2:1",
		"listener,reference,test,label\n1,a,b,no\n1,a,c,no\n2,a/,./b,yes\n3,a,b,no": "b different 1:2, c different 0:1",
		"reference,test,label,checked,labelled by\na,b,no,yes,Anna":                 "b different 0:1, not checked",
		"reference,test,label\na,new\\b,yes":                                        "b equivalent 1:0",

		"reference,test,label\na,b,same\na,c,smae":        `labels.csv:3: label: "smae" is not a label`,
		"reference,test,Anna\na,b,no\na,c,no\na,d,unsure": `labels.csv:4: anna: "unsure" is not a label`,
		"reference,test,label\na,b,":                      "labels.csv:2: the pair has no label",
		"reference,test,label\na,,no":                     "labels.csv:2: a folder is missing",
		"reference,test,note\na,b,dull":                   "labels.csv: no column holds labels",
		"reference,test,label\n":                          "labels.csv: it lists no pairs",
		"reference,test,label\na,b,no\na,b,yes":           "labels.csv: the labels of every pair tie",
	} {
		path := filepath.Join(t.TempDir(), "labels.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		labels, err := ReadLabels(path)
		if err != nil {
			if !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, want %s", text, err, want)
			}
			continue
		}
		var got []string
		for _, pair := range labels.Pairs {
			got = append(got,
				fmt.Sprintf("%s %s %d:%d",
					filepath.Base(pair.Test), pair.Label, pair.EquivalentVotes, pair.DifferentVotes))
		}
		for _, column := range labels.Ignored {
			got = append(got, "not "+column)
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%q: got %q, want %s", text, got, want)
		}
	}
}
