package capture

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/quaalm/quaalm/capture/internal/sounddevice"
)

// Card is one device of an ALSA sound card, as the kernel lists it whether or not it can be opened.
type Card struct {
	// Name is ALSA's stable name, such as "hw:Loopback,0", which a replug does not change.
	Name string `json:"name"`
	// Product is what the card calls itself. It starts the name of its [Device].
	Product string `json:"product"`
	// Problem says why the card cannot be opened now, and what to do. It is empty if it can.
	Problem string `json:"problem,omitempty"`

	id             string
	number, device int
}

// Cards lists the devices of the ALSA sound cards. The list is empty on other systems, and never nil.
func Cards() []Card { return systemCards() }

type cardList []Card

func systemCards() cardList { return readCards("/") }

var (
	// A line of /proc/asound/cards is " 1 [USB            ]: USB-Audio - Digiface USB".
	cardLine = regexp.MustCompile(`(?m)^ *(\d+) \[(\S+) *\]: .*? - (.*)$`)
	// A line of /proc/asound/pcm starts with the card's number and the device's: "01-00: USB Audio".
	deviceLine = regexp.MustCompile(`(?m)^(\d+)-(\d+):`)
	// alsaAddress is "hw:USB", "hw:1,0" or "hw:CARD=USB,DEV=0".
	alsaAddress = regexp.MustCompile(`^(?i)hw:(?:CARD=)?([^,]+)(?:, *(?:DEV=)?(\d+))?$`)
)

// readCards reads the kernel's lists under the root of a file system.
func readCards(root string) cardList {
	cards := cardList{}
	devices := deviceLine.FindAllStringSubmatch(readText(root, "proc/asound/pcm"), -1)
	for _, line := range cardLine.FindAllStringSubmatch(readText(root, "proc/asound/cards"), -1) {
		for _, device := range devices {
			if number(device[1]) == number(line[1]) {
				card := Card{Product: line[3], id: line[2], number: number(line[1]), device: number(device[2])}
				card.Name = fmt.Sprintf("hw:%s,%d", card.id, card.device)
				card.Problem = cmp.Or(card.denial(root), card.inUse(root))
				cards = append(cards, card)
			}
		}
	}
	return cards
}

func (c Card) denial(root string) string {
	err := unix.Access(filepath.Join(root, fmt.Sprintf("dev/snd/controlC%d", c.number)), unix.R_OK|unix.W_OK)
	switch {
	case errors.Is(err, unix.EPERM):
		return "the system forbids this process to open it: in a service, add 'DeviceAllow=char-alsa rw' and restart"
	case errors.Is(err, fs.ErrPermission):
		return "this user may not open it: add the user to the group audio, then log in again"
	}
	return ""
}

var ownerLine = regexp.MustCompile(`owner_pid *: *(\d+)`)

// inUse names whoever has the device, if every one of its playback or its capture substreams is taken.
func (c Card) inUse(root string) string {
	for _, side := range []string{"p", "c"} {
		pattern := fmt.Sprintf("proc/asound/card%d/pcm%d%s/sub*/status", c.number, c.device, side)
		substreams, _ := filepath.Glob(filepath.Join(root, pattern)) // The pattern is well formed.
		var owners []string
		for _, status := range substreams {
			if owner := ownerLine.FindStringSubmatch(readText(status)); owner != nil {
				owners = append(owners, owner[1])
			}
		}
		if len(owners) > 0 && len(owners) == len(substreams) {
			return fmt.Sprintf("it is in use by %s: wait for it to finish, or stop it", describeProcess(root, owners[0]))
		}
	}
	return ""
}

// is says whether PortAudio's device is this one.
func (c Card) is(device sounddevice.Info) bool {
	return strings.HasSuffix(device.Name, fmt.Sprintf("hw:%d,%d)", c.number, c.device))
}

// addressed finds the one device that a name stands for: an ALSA address, or a whole name of PortAudio's.
// The card's number in the latter changes with a replug, so it counts only where two cards are alike.
func (l cardList) addressed(name string) (Card, bool) {
	alsaName := sounddevice.ALSAName(name)
	address := alsaAddress.FindStringSubmatch(alsaName)
	if address == nil {
		return Card{}, false
	}
	var alike []Card
	for _, card := range l {
		isProduct := alsaName == name || strings.HasPrefix(name, card.Product+": ")
		if !isProduct || card.device != number(address[2]) {
			continue
		}
		if strings.EqualFold(address[1], card.id) || address[1] == strconv.Itoa(card.number) {
			return card, true
		}
		alike = append(alike, card)
	}
	if alsaName != name && len(alike) == 1 {
		return alike[0], true
	}
	return Card{}, false
}

// problemsOf says why the cards that a name could stand for cannot be opened, or is "".
func (l cardList) problemsOf(name string) string {
	addressed, isAddressed := l.addressed(name)
	var problems []string
	for _, card := range l {
		isMeant := card == addressed || !isAddressed && containsFold(card.Product+": ", name)
		if isMeant && card.Problem != "" {
			problems = append(problems, card.Name+": "+card.Problem)
		}
	}
	return strings.Join(problems, "; ")
}

// readText returns "" for a file that cannot be read, as on a system without ALSA.
func readText(path ...string) string {
	text, _ := os.ReadFile(filepath.Join(path...))
	return string(text)
}

// number reads digits that a pattern has matched. No digits are 0.
func number(digits string) int {
	value, _ := strconv.Atoi(digits)
	return value
}
