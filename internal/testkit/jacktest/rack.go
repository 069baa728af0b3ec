package jacktest

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Sound is the settings of a unit's effects: ecasound's amplifier and the TAP tremolo plugin.
type Sound struct {
	GainDB       float64
	TremoloHz    float64
	DepthPercent float64
}

// Rack is one device, an ecasound process, that holds stereo units. The first is on channels 1
// and 2, the second on 3 and 4, and so on. After them comes a plain cable, for a loopback.
type Rack struct {
	mutex  sync.Mutex
	sounds []Sound
	// The running ecasound's console.
	commands io.Writer
	answers  *bufio.Scanner
}

// Rack adds a rack of units, each of which at first passes its input unchanged.
func (s *Server) Rack(name string, units int) *Rack {
	rack := &Rack{sounds: make([]Sound, units)}
	s.addEcasound(name, rack, rack.chains)
	return rack
}

// Effect adds a device that puts all its channels through ecasound's operators, such as "-chcopy:1,3".
func (s *Server) Effect(name string, channels int, operators ...string) {
	s.addEcasound(name, &Rack{}, func() []string { return append(chain("1", channels), operators...) })
}

func (s *Server) addEcasound(name string, rack *Rack, chains func() []string) {
	options := []string{
		"-c", "-B:rtlowlatency", "-z:nointbuf", "-r:-1", "-b:" + strconv.Itoa(PeriodFrames),
		"-G:jack," + name + ",notransport",
	}
	s.addClient(func() *process {
		rack.mutex.Lock()
		defer rack.mutex.Unlock()
		ecasound := s.spawnConsole("ecasound", slices.Concat(options, chains())...)
		rack.commands, rack.answers = ecasound.stdin, bufio.NewScanner(ecasound.stdout)
		for _, command := range []string{"int-output-mode-wellformed", "start"} {
			if _, err := rack.ask(command); err != nil {
				s.t.Fatal(err)
			}
		}
		s.await(name+" to run", func() bool {
			status, _ := rack.ask("engine-status")
			return status == "running"
		})
		return ecasound
	})
}

func chain(name string, channels int) []string {
	return []string{
		"-a:" + name, fmt.Sprintf("-f:f32,%d,%d", channels, SampleRate), "-i:jack,,in" + name, "-o:jack,,out" + name,
	}
}

func (r *Rack) chains() (args []string) {
	for unit, sound := range r.sounds {
		args = append(args, chain(strconv.Itoa(unit+1), 2)...)
		args = append(args, fmt.Sprintf("-eadb:%g", sound.GainDB),
			fmt.Sprintf("-el:tap_tremolo,%g,%g,0", sound.TremoloHz, sound.DepthPercent))
	}
	return append(args, chain("cable", 1)...)
}

// Set changes a unit's sound while it runs. Units count from 0. The sound outlasts a restart of
// the server, even if it is set while the server is down, which is an error.
func (r *Rack) Set(unit int, sound Sound) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.sounds[unit] = sound
	for _, command := range []string{
		fmt.Sprintf("c-select %d", unit+1),
		fmt.Sprintf("cop-set 1,1,%g", sound.GainDB),
		fmt.Sprintf("cop-set 2,1,%g", sound.TremoloHz),
		fmt.Sprintf("cop-set 2,2,%g", sound.DepthPercent),
	} {
		if _, err := r.ask(command); err != nil {
			return err
		}
	}
	return nil
}

// ask runs a console command. Its answer is a line "256 LENGTH TYPE" and then the value.
func (r *Rack) ask(command string) (string, error) {
	if _, err := fmt.Fprintln(r.commands, command); err != nil {
		return "", err
	}
	for r.answers.Scan() {
		if header := strings.Fields(r.answers.Text()); len(header) == 3 && header[0] == "256" && r.answers.Scan() {
			if header[2] == "e" {
				return "", fmt.Errorf("ecasound: %s: %s", command, r.answers.Text())
			}
			return r.answers.Text(), nil
		}
	}
	return "", errors.Join(errors.New("ecasound has ended"), r.answers.Err())
}
