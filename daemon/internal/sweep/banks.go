package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/rig"
)

// Units that ignore bank select load the right program number from the wrong bank. Their sound and
// their program's name both change, and they agree with each other. So before the first preset of
// each bank, a unit is sent the same program number in another bank: the decoy. If it obeys bank
// select, the preset then sounds unlike the decoy or has another name.
//
// Bank 0 needs no proof, since a unit starts there. Nor does a unit that is judged by a baseline,
// whose banks were proved when it was recorded.

type bankGuard struct {
	// proved lists, by unit, the banks that it has been shown to select.
	proved map[string][]int
	// unprovedPresets counts those in a row on which a unit that has never selected a bank did not either.
	unprovedPresets int
}

// decoy is what the units were after they had been sent one.
type decoy struct {
	*presetSound
	// names holds the running program's name, for each unit that was sent the decoy and tells it.
	names map[string]string
}

// needBankProof lists the units that have not yet been shown to select a preset's bank.
func (s *Session) needBankProof(preset int) []string {
	return slices.DeleteFunc(slices.Clone(s.rig.Units()), func(name string) bool {
		bank := s.rig.Bank(name, preset)
		return s.Baseline != nil || bank <= 0 || slices.Contains(s.banks.proved[name], bank)
	})
}

// decoyBanks are the banks to try, in turn, for one above 0.
func decoyBanks(bank int) []int {
	const lastBank = 127
	return []int{0, bank%lastBank + 1}
}

// hearDecoy sends the decoy of the given turn to some units, and listens to all. Where it is not
// known what the others have loaded, they are sent a contrast meanwhile.
func (s *Session) hearDecoy(ctx context.Context, preset int, units []string, turn int) (*decoy, error) {
	var contrasts []int
	if !s.hasLeft(preset) {
		contrasts = s.contrasts(preset, s.wiring.soundingPreset)
	}
	s.recalls.previous = nil
	for _, name := range s.rig.Units() {
		s.busy(0)
		var err error
		if slices.Contains(units, name) {
			err = s.rig.RecallFromBank(ctx, name, preset, decoyBanks(s.rig.Bank(name, preset))[turn])
		} else if len(contrasts) > 0 {
			err = s.rig.RecallOn(ctx, name, contrasts[0])
		}
		if err != nil && !errors.Is(err, rig.ErrNoSuchPreset) {
			return nil, err
		}
	}
	if _, err := s.settle(ctx); err != nil {
		return nil, err
	}
	now, err := s.hearLoaded(ctx, noPreset, shortTakes)
	if err != nil {
		return nil, err
	}
	sent := &decoy{presetSound: now, names: map[string]string{}}
	for _, name := range units {
		loaded, err := s.rig.Loaded(ctx, name)
		if err != nil {
			return nil, err
		}
		sent.names[name] = loaded.Name
	}
	return sent, nil
}

// noteBanks marks the recording's bank as proved on each unit that the decoy made different, and returns the others.
func (s *Session) noteBanks(recording *Recording, sent *decoy) (unproved []string) {
	for _, name := range s.needBankProof(recording.preset) {
		then, now := sent.names[name], recording.loaded[name].Name
		if then != "" && now != "" && then != now || hasChanged(sent.takes[name], recording.heard[name]) {
			s.banks.proved[name] = append(s.banks.proved[name], s.rig.Bank(name, recording.preset))
		} else {
			unproved = append(unproved, name)
		}
	}
	return unproved
}

// proveBanks follows the proof of the recall, and gives a doubt to each unit whose bank select stays
// unproved. Unless there is one, the units have the preset loaded afterwards.
func (s *Session) proveBanks(ctx context.Context, recording *Recording) error {
	if recording.decoy == nil || len(recording.Doubts) > 0 || slices.ContainsFunc(s.rig.Units(), recording.isSilent) {
		return nil
	}
	unproved := s.noteBanks(recording, recording.decoy)
	if len(unproved) == 0 {
		s.banks.unprovedPresets = 0
		return nil
	}
	// The decoy may have been an empty slot after a preset like this one, or be like it itself.
	recorded := s.recalls.previous
	for turn := 0; turn < len(decoyBanks(1)) && len(unproved) > 0; turn++ {
		if _, _, err := s.findContrast(ctx, recorded, unproved); err != nil {
			return err
		}
		next, err := s.hearDecoy(ctx, recording.preset, unproved, turn)
		if err != nil {
			return err
		}
		unproved = s.noteBanks(recording, next)
	}
	if len(unproved) > 0 {
		return s.doubtBanks(recording, unproved)
	}
	s.banks.unprovedPresets = 0
	astray, err := s.returnTo(ctx, recorded, nil)
	if err == nil {
		s.endReturn(recording, recorded, recording.unconfirmed(astray))
	}
	return err
}

// doubtBanks reports a fault once the rest of the list looks like being wasted.
func (s *Session) doubtBanks(recording *Recording, units []string) error {
	for _, name := range units {
		recording.Doubts[name] = analysis.Finding{Check: analysis.CheckBank, Message: fmt.Sprintf(
			"unit %s sounds the same on preset %d whichever bank is selected, so it seems to ignore bank select: "+
				"check its bank_controller and its MIDI setup", name, recording.preset)}
	}
	never := slices.IndexFunc(units, func(name string) bool { return len(s.banks.proved[name]) == 0 })
	if never < 0 {
		return nil
	}
	if s.banks.unprovedPresets++; s.banks.unprovedPresets > maxStuckPresets {
		return errors.New(recording.Doubts[units[never]].Message)
	}
	return nil
}

// checkBanks proves bank select on the first of the plan's or the config's presets that is outside bank 0.
// A few are tried, since one may be silent or an empty slot.
func (s *Session) checkBanks(ctx context.Context, report *records.Report) error {
	const mostTries = 3
	presets := s.Sweep.Presets.Numbers
	if listed := s.Config.Sweep.Presets; listed != nil && !slices.Equal(listed.Numbers, presets) {
		presets = slices.Concat(presets, listed.Numbers)
	}
	names, tries := s.rig.Units(), 0
	doubts := map[string]string{}
	for _, preset := range presets {
		unproved := slices.DeleteFunc(s.needBankProof(preset), func(name string) bool { return len(s.banks.proved[name]) > 0 })
		if len(unproved) == 0 || s.Config.CheckPreset(names, preset) != nil {
			continue
		}
		recording, err := s.recordForCheck(ctx, preset)
		if errors.Is(err, rig.ErrNoSuchPreset) {
			continue
		} else if err != nil {
			return err
		}
		for _, name := range unproved {
			doubts[name] = fmt.Sprintf("its bank select could not be proved on preset %d", preset)
			if doubt, isDoubted := recording.Doubts[name]; isDoubted {
				doubts[name] = doubt.Message
			}
		}
		if tries++; tries == mostTries {
			break
		}
	}
	for _, name := range names {
		if banks := s.banks.proved[name]; len(banks) > 0 {
			report.Add(analysis.CheckBank, name, records.GradeOK, "it obeys bank select (tried with bank %d)", banks[0])
		} else if doubt := doubts[name]; doubt != "" {
			report.Add(analysis.CheckBank, name, records.GradeFailed, "%s", doubt)
		}
	}
	return nil
}
