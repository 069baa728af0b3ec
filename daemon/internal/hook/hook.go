// Package hook tells a program or a URL of an event.
package hook

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"github.com/quaalm/quaalm/configs"
)

// Check says why a hook's command could not be started, so that this is known before a person is needed.
func Check(config *configs.Config) error {
	for key, hook := range map[string]configs.Hook{"daemon.hook.command": config.Daemon.Hook, "line.hook.command": config.Line.Hook} {
		if len(hook.Command) == 0 {
			continue
		}
		if _, err := exec.LookPath(hook.Command[0]); err != nil {
			return config.Blame(fmt.Errorf("%s: %w: name a program that this user can run", key, err))
		}
	}
	return nil
}

// Send tells a hook's command and webhook of an event, at the same time and within its time limit.
//
// The message is subject's JSON object with an "event" field added. The webhook gets it as a
// POST's body and the command on standard input. The command also has each text, number and
// boolean of it in the environment, "verdict" as QUAALM_VERDICT and so on. No shell is involved.
func Send[Subject any](ctx context.Context, hook configs.Hook, event string, subject Subject) error {
	if len(hook.Command) == 0 && hook.Webhook == "" {
		return nil
	}
	var fields map[string]json.RawMessage
	message, err := json.Marshal(subject)
	if err == nil {
		err = json.Unmarshal(message, &fields)
	}
	if err != nil {
		return err
	}
	if fields["event"], err = json.Marshal(event); err != nil {
		return err
	}
	if message, err = json.Marshal(fields); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, hook.Timeout)
	defer cancel()
	posted := make(chan error, 1)
	go func() { posted <- post(ctx, hook.Webhook, message) }()
	return errors.Join(run(ctx, hook.Command, message, environment(fields)), <-posted)
}

func environment(fields map[string]json.RawMessage) (variables []string) {
	for name, value := range fields {
		text := string(value)
		if text == "null" || value[0] == '{' || value[0] == '[' {
			continue
		}
		_ = json.Unmarshal(value, &text) // a number or a boolean stays as it is written
		variables = append(variables, "QUAALM_"+strings.ToUpper(name)+"="+strings.ReplaceAll(text, "\x00", ""))
	}
	return variables
}

func run(ctx context.Context, command []string, message []byte, variables []string) error {
	if len(command) == 0 {
		return nil
	}
	process := exec.CommandContext(ctx, command[0], command[1:]...)
	// Standard output is for results, so what a hook prints goes with the logs.
	process.Stdin, process.Stdout, process.Stderr = bytes.NewReader(message), os.Stderr, os.Stderr
	process.Env = append(os.Environ(), variables...)
	// Its own process group lets the time limit end its children too.
	process.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	process.Cancel = func() error { return syscall.Kill(-process.Process.Pid, syscall.SIGKILL) }
	process.WaitDelay = time.Second
	if err := process.Run(); err != nil {
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			err = errors.New("ended at the hook's time limit")
		}
		return fmt.Errorf("hook command %s: %w", command[0], err)
	}
	return nil
}

func post(ctx context.Context, address string, message []byte) error {
	if address == "" {
		return nil
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(message))
	if err != nil {
		return errors.New("webhook: its URL is not valid")
	}
	request.Header.Set("Content-Type", "application/json")
	// A redirect would send the message where the config did not say.
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		// The rest of a webhook's URL is often its secret, and stays out of the logs.
		return fmt.Errorf("webhook at %s: %w", request.URL.Host, failure.Err)
	} else if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("webhook at %s: it answered %s", request.URL.Host, response.Status)
	}
	return nil
}
