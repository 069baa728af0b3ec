package configs

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/quaalm/quaalm/internal/table"
	"github.com/quaalm/quaalm/rig"
)

// readPresetsFile reads a list of presets, and the names that it gives them.
func readPresetsFile(path string) (*Presets, map[string]string, error) {
	file, err := table.Read(path, table.Columns{Required: []string{"preset"}, Optional: []string{"name"}})
	if err != nil {
		return nil, nil, err
	}
	file.WarnOfLookalikes()
	var list presetList
	names := map[string]string{}
	for _, row := range file.Rows {
		number, err := wholeNumber(row, "preset", 0, maxPresetNumber)
		if err != nil {
			return nil, nil, err
		}
		if err := list.add(number); err != nil {
			return nil, nil, row.Errorf("%w", err)
		}
		if name := row.Text("name"); name != "" {
			names[strconv.Itoa(number)] = name
		}
	}
	presets, err := list.presets()
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return presets, names, nil
}

// readProgramMap reads which Program Change recalls each preset.
func readProgramMap(path string) (rig.ProgramMap, error) {
	file, err := table.Read(path, table.Columns{Required: []string{"preset", "program"}, Optional: []string{"bank", "channel"}})
	if err != nil {
		return nil, err
	}
	if len(file.Rows) == 0 {
		return nil, fmt.Errorf("%s: it has no rows: add one for each preset", path)
	}
	if err := checkIgnoredColumns(file); err != nil {
		return nil, err
	}
	file.WarnOfLookalikes()
	programs, presets := rig.ProgramMap{}, map[rig.Program]int{}
	var wrong mistakes
	for _, row := range file.Rows {
		preset, presetErr := wholeNumber(row, "preset", 0, maxPresetNumber)
		program, programErr := readProgram(row)
		earlier, isListed := programs[preset]
		other, isTaken := presets[program]
		switch {
		case presetErr != nil || programErr != nil:
			wrong.add(errors.Join(presetErr, programErr))
		case isListed && earlier != program:
			wrong.add(row.Errorf("preset %d has another program further up: keep one of the two rows", preset))
		case isTaken && other != preset:
			wrong.add(row.Errorf("preset %d has the same program as preset %d, so one would be tested twice: "+
				"mend either row", preset, other))
		default:
			programs[preset], presets[program] = program, preset
		}
	}
	if err := wrong.err(); err != nil {
		return nil, err
	}
	return programs, nil
}

// checkIgnoredColumns refuses numbers that look like a bank or a channel and would not be sent.
// Both units would then load the same wrong preset, and it would pass.
func checkIgnoredColumns(file *table.Table) error {
	for _, column := range file.Lookalikes {
		var mend string
		switch header := strings.ToLower(column.Header); {
		case strings.Contains(header, "lsb") || strings.Contains(header, "32"):
			mend = `only one bank byte is sent: name the column that the unit obeys "bank" and remove the other; for the LSB, set bank_controller = 32`
		case file.Has(column.Resembles):
			continue
		default:
			mend = fmt.Sprintf(`name it %q if it is that, and otherwise something unlike it, such as "note"`, column.Resembles)
		}
		for _, row := range file.Rows {
			if number, err := strconv.ParseFloat(row.Cells[column.Index], 64); err == nil && number != 0 {
				return row.Errorf("the column %q would be ignored: %s", column.Header, mend)
			}
		}
	}
	return nil
}

func readProgram(row table.Row) (rig.Program, error) {
	program := rig.Program{Bank: -1}
	var numberErr, bankErr, channelErr error
	program.Number, numberErr = wholeNumber(row, "program", 0, 127)
	if row.Text("bank") != "" {
		program.Bank, bankErr = wholeNumber(row, "bank", 0, 127)
	}
	if row.Text("channel") != "" {
		program.Channel, channelErr = wholeNumber(row, "channel", 1, 16)
	}
	return program, errors.Join(numberErr, bankErr, channelErr)
}

func wholeNumber(row table.Row, column string, lowest, highest int) (int, error) {
	number, err := row.Int(column)
	if err == nil && (number < lowest || number > highest) {
		err = row.Errorf("%s %d must be from %d to %d", column, number, lowest, highest)
	}
	return number, err
}
