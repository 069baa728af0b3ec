package configs

import (
	"fmt"
	"strconv"

	"github.com/quaalm/quaalm/internal/table"
	"github.com/quaalm/quaalm/rig"
)

// readPresetsFile reads a list of presets, and the names that it gives them.
func readPresetsFile(path string) (*Presets, map[string]string, error) {
	file, err := table.Read(path, table.Columns{Required: []string{"preset"}, Optional: []string{"name"}})
	if err != nil {
		return nil, nil, err
	}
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
	programs, presets := rig.ProgramMap{}, map[rig.Program]int{}
	for _, row := range file.Rows {
		preset, err := wholeNumber(row, "preset", 0, maxPresetNumber)
		if err != nil {
			return nil, err
		}
		program, err := readProgram(row)
		if err != nil {
			return nil, err
		}
		if earlier, listed := programs[preset]; listed && earlier != program {
			return nil, row.Errorf("preset %d has another program further up: keep one of the two rows", preset)
		}
		if other, taken := presets[program]; taken && other != preset {
			return nil, row.Errorf("preset %d has the same program as preset %d, so one would be tested twice: mend either row", preset, other)
		}
		programs[preset], presets[program] = program, preset
	}
	return programs, nil
}

func readProgram(row table.Row) (program rig.Program, err error) {
	program.Bank = -1
	if program.Number, err = wholeNumber(row, "program", 0, 127); err != nil {
		return program, err
	}
	if row.Text("bank") != "" {
		if program.Bank, err = wholeNumber(row, "bank", 0, 127); err != nil {
			return program, err
		}
	}
	if row.Text("channel") != "" {
		program.Channel, err = wholeNumber(row, "channel", 1, 16)
	}
	return program, err
}

func wholeNumber(row table.Row, column string, lowest, highest int) (int, error) {
	number, err := row.Int(column)
	if err == nil && (number < lowest || number > highest) {
		err = row.Errorf("%s %d must be from %d to %d", column, number, lowest, highest)
	}
	return number, err
}
