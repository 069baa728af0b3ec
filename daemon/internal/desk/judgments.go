package desk

import (
	"net/http"
	"strings"
	"unicode/utf8"

	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/history"
	"github.com/quaalm/quaalm/daemon/internal/report"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

// The limits of a judgment's texts, in characters.
const maxListener, maxNote = 100, 2000

func (d desk) listJudgments(w http.ResponseWriter, r *http.Request) error {
	return d.writeJudgments(w, r, http.StatusOK)
}

func (d desk) addJudgment(w http.ResponseWriter, r *http.Request) error {
	given, err := api.ReadJSON[struct {
		Preset   *int          `json:"preset"`
		Unit     string        `json:"unit"`
		Listener string        `json:"listener"`
		Label    records.Label `json:"label"`
		Note     string        `json:"note"`
		Blind    bool          `json:"blind"`
	}](w, r)
	switch {
	case err != nil:
		return err
	case given.Preset == nil || given.Unit == "":
		return api.Errorf(http.StatusBadRequest, "name the result with its preset and unit")
	case given.Label != records.HeardSame && given.Label != records.HeardDifferent:
		return api.Errorf(http.StatusBadRequest, `label must be "same" or "different", not %.40q`, given.Label)
	case utf8.RuneCountInString(given.Listener) > maxListener:
		return api.Errorf(http.StatusBadRequest, "listener is over the limit of %d characters", maxListener)
	case utf8.RuneCountInString(given.Note) > maxNote:
		return api.Errorf(http.StatusBadRequest, "note is over the limit of %d characters", maxNote)
	}
	err = d.store.AddJudgment(r.Context(), r.PathValue("id"), records.Judgment{
		Preset: *given.Preset, Unit: given.Unit, Listener: strings.TrimSpace(given.Listener),
		Label: given.Label, Note: strings.TrimSpace(given.Note), Blind: given.Blind, Time: store.Now(),
	})
	if err != nil {
		return err
	}
	return d.writeJudgments(w, r, http.StatusCreated)
}

func (d desk) writeJudgments(w http.ResponseWriter, r *http.Request, status int) error {
	sweep, err := d.store.Summary(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	judgments, err := d.store.Judgments(r.Context(), sweep.ID)
	if err != nil {
		return err
	}
	judged := make([]records.Result, len(judgments))
	for i, judgment := range judgments {
		if judged[i], err = d.store.Result(r.Context(), sweep.ID, judgment.Preset, judgment.Unit); err != nil {
			return err
		}
	}
	earlier, err := history.EarlierJudgments(r.Context(), d.store, sweep.ID)
	if err != nil {
		return err
	}
	return api.WriteJSON(w, status, struct {
		Judgments []records.Judgment        `json:"judgments"`
		Agreement report.Agreement          `json:"agreement"`
		Earlier   []history.EarlierJudgment `json:"earlier"`
	}{judgments, report.AgreementOf(judgments, judged), earlier})
}
