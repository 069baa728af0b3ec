package analysis

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestResultSurvivesJSON(t *testing.T) {
	zero := Number(0)
	result := NoVerdict(MethodPanel, Finding{Check: "level", Message: "m", Value: &zero})
	result.Verdict, result.VotePercent = Different, 80
	first, err := json.Marshal(result)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`"verdict":"different"`, `"log_kl":null`, `"vote_percent":80`, `"value":0`, `"test_offsets":[]`} {
		if !strings.Contains(string(first), want) {
			t.Errorf("%s lacks %s", first, want)
		}
	}
	var back Result
	if err := json.Unmarshal(first, &back); err != nil {
		t.Fatal(err)
	}
	if second, _ := json.Marshal(back); string(second) != string(first) {
		t.Errorf("read back as %s, want %s", second, first)
	}
}
