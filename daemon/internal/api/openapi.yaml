openapi: 3.0.3
info:
  title: quaalm
  version: "1"
  description: >
    The daemon's API. A number that is not finite is null, and a list is always present. Later
    releases add fields and routes, and remove none.
security:
  - token: []
  - session: []
  - {}
paths:
  /api/v1/sweeps:
    post:
      summary: Queue a sweep
      description: Keys that the job leaves out come from the daemon's own config.
      requestBody: {$ref: "#/components/requestBodies/Job"}
      responses:
        "201": {$ref: "#/components/responses/Sweep"}
        default: {$ref: "#/components/responses/Error"}
    get:
      summary: List sweeps, newest first
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 500, default: 50}}
        - {name: before, in: query, description: The last page's "next"., schema: {type: string}}
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [sweeps]
                properties:
                  sweeps: {type: array, items: {$ref: "#/components/schemas/Summary"}}
                  next: {type: string, description: Left out of the last page.}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      summary: A sweep with its results and faults
      parameters:
        - {name: results, in: query, schema: {type: string, enum: [failures]}, description: Leaves out the results that are equivalent and have no warning.}
      responses:
        "200": {$ref: "#/components/responses/Sweep"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/job:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      summary: A sweep's job with every key, as it can be sent again
      responses:
        "200": {description: The job., content: {application/toml: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/cancel:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      summary: End a queued or running sweep, keeping its results
      description: Cancelling twice is no error. A sweep that has ended otherwise gives 409.
      responses:
        "200": {$ref: "#/components/responses/Sweep"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/events:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      summary: One sweep's events, from its present state to its end
      responses:
        "200": {$ref: "#/components/responses/Events"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/presets/{preset}/takes:
    parameters: [{$ref: "#/components/parameters/id"}, {$ref: "#/components/parameters/preset"}]
    get:
      summary: The takes of a preset that are on disk
      parameters: [{$ref: "#/components/parameters/signal"}]
      responses:
        "200":
          description: The takes.
          content:
            application/json:
              schema:
                type: array
                items:
                  type: object
                  required: [unit, take, url]
                  properties: {unit: {type: string}, take: {type: integer}, url: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/presets/{preset}/takes/{unit}/{take}:
    parameters:
      - {$ref: "#/components/parameters/id"}
      - {$ref: "#/components/parameters/preset"}
      - {$ref: "#/components/parameters/unit"}
      - {name: take, in: path, required: true, schema: {type: integer, minimum: 1}}
    get:
      summary: Download a take
      parameters: [{$ref: "#/components/parameters/signal"}]
      responses:
        "200": {description: A 24-bit WAV file. Ranges are served., content: {audio/wav: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/events:
    get:
      summary: Every sweep's events, without end
      responses:
        "200": {$ref: "#/components/responses/Events"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/status:
    get:
      summary: What the rig is doing
      responses:
        "200": {description: The status., content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/hardware:
    get:
      summary: The values of the daemon's hardware tables
      description: A program map has only its file's name, and a command only its program and a digest of its arguments.
      responses:
        "200":
          description: Each value as text, by its key's full name, such as units.new.firmware.
          content: {application/json: {schema: {type: object, additionalProperties: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/words:
    get:
      summary: The learnt words
      responses:
        "200":
          description: The words, and the centre frequency of each value of a curve.
          content:
            application/json:
              schema:
                type: object
                required: [words, centres_hz]
                properties:
                  words: {type: array, items: {$ref: "#/components/schemas/Word"}}
                  centres_hz: {type: array, items: {type: number}}
                  problem: {type: string, description: Names the files that could not be read.}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Learn a word from a lesson, and save it
      requestBody:
        content:
          application/json:
            schema:
              allOf:
                - {$ref: "#/components/schemas/Lesson"}
                - {type: object, required: [word], properties: {word: {type: string}, replace: {type: boolean}}}
      responses:
        "201": {description: The word., content: {application/json: {schema: {$ref: "#/components/schemas/Word"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/words/probe:
    post:
      summary: The sound that a lesson asks to have rated next
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Lesson"}}}}
      responses:
        "200": {description: The sound., content: {audio/wav: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/words/apply:
    post:
      summary: The lessons' passage with a word applied
      requestBody:
        content:
          application/json:
            schema: {type: object, properties: {word: {type: string}, amount_db: {type: number, minimum: -20, maximum: 20}}}
      responses:
        "200": {description: The sound., content: {audio/wav: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/fleet:
    get:
      summary: The fleet's racks, and their shares of one sweep's failures
      description: A daemon that is in no fleet gives 404.
      parameters:
        - {name: sweep, in: query, description: The latest that has results unless given., schema: {type: string}}
      responses:
        "200":
          description: The fleet as this rack sees it. While it is not connected, it lists only itself.
          content:
            application/json:
              schema:
                type: object
                required: [name, server, connected, troubles, racks, sweeps, sweep, shares]
                properties:
                  name: {type: string, description: This rack's.}
                  server: {type: string}
                  connected: {type: boolean}
                  troubles: {type: array, items: {type: string}, description: What keeps this rack from doing its part.}
                  racks: {type: array, items: {$ref: "#/components/schemas/Rack"}}
                  sweeps: {type: array, items: {$ref: "#/components/schemas/Summary"}, description: The fleet's latest 20.}
                  sweep: {type: string, description: The one that shares is of.}
                  shares:
                    type: array
                    items:
                      type: object
                      required: [rack, counts, suspect]
                      properties:
                        rack: {type: string}
                        counts: {type: object, additionalProperties: {type: integer}, description: Results by verdict.}
                        suspect: {type: boolean, description: It has more failures than chance would deal it.}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/defaults:
    get:
      summary: What a job gets for the main keys of its sweep table
      responses:
        "200":
          description: The daemon's own values.
          content:
            application/json:
              schema:
                type: object
                required: [name, test, presets, takes, keep]
                properties:
                  name: {type: string}
                  reference: {type: string}
                  baseline: {type: string}
                  test: {type: array, items: {type: string}}
                  presets: {type: string}
                  takes: {type: integer}
                  keep: {type: string, enum: [all, different, none]}
                  build: {type: string}
                  accepted_file: {type: string, description: The file that the accept route writes.}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/rerun:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      summary: Queue a sweep's job again, for some of its presets
      description: Without presets, they are the failures that are not accepted, and a sweep with none gives 409.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                presets: {type: array, items: {type: integer}}
                build: {type: string, description: "By default, the sweep's own."}
      responses:
        "201": {$ref: "#/components/responses/Sweep"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/causes:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      summary: A sweep's failures grouped by what they share, and what it was judged by
      responses:
        "200":
          description: The causes, the most pressing first.
          content:
            application/json:
              schema:
                type: object
                required: [causes, unused_entries, analysis]
                properties:
                  causes: {type: array, items: {$ref: "#/components/schemas/Cause"}}
                  unused_entries:
                    type: array
                    description: The accepted differences that no longer apply to some presets.
                    items:
                      type: object
                      required: [check, by, why, presets, reason, message]
                      properties:
                        check: {type: string}
                        by: {type: string}
                        why: {type: string}
                        presets: {type: array, items: {type: integer}}
                        reason: {type: string, enum: [gone, outgrown, replaced, other_unit]}
                        message: {type: string}
                  analysis:
                    type: object
                    description: The keys of the job's analysis table.
                    required: [method, tolerances, overrides]
                    properties:
                      method: {type: string}
                      tolerances: {type: object}
                      overrides: {type: array, items: {type: object, properties: {presets: {type: string}, tolerances: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/accept:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      summary: Sign differences off, in the daemon's own file of accepted differences
      description: Give presets, a cause, or both. With a cause, a preset's findings that other causes list stay open.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [why]
              properties:
                by: {type: string, maxLength: 100}
                why: {type: string, maxLength: 2000}
                presets: {type: array, items: {type: integer}}
                unit: {type: string}
                cause: {type: string, description: A cause's id.}
      responses:
        "201":
          description: What was done.
          content:
            application/json:
              schema:
                type: object
                required: [file, entries, presets, refused, open]
                properties:
                  file: {type: string}
                  entries: {type: integer, description: How many were added.}
                  presets: {type: array, items: {type: integer}}
                  refused:
                    type: array
                    items: {type: object, properties: {preset: {type: integer}, unit: {type: string}, reason: {type: string}}}
                  open: {type: integer, description: The sweep's failures that are still not accepted.}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/accepted.toml:
    get:
      summary: The daemon's file of accepted differences
      responses:
        "200": {description: "The file, which is empty until something is accepted.", content: {application/toml: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/port:
    get:
      summary: The latest verdict of every preset of one test unit against one reference, and the trend by build
      parameters:
        - {name: number, in: query, description: "The port's place in ports, from 1.", schema: {type: integer, minimum: 1, default: 1}}
      responses:
        "200":
          description: The ports, the most recently swept first, and the state of one if there are any.
          content:
            application/json:
              schema:
                type: object
                required: [ports]
                properties:
                  ports: {type: array, items: {$ref: "#/components/schemas/Port"}}
                  state: {$ref: "#/components/schemas/PortState"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/presets/{preset}/history:
    parameters: [{$ref: "#/components/parameters/preset"}]
    get:
      summary: A preset's results in every sweep, the latest first
      responses:
        "200":
          description: The results.
          content:
            application/json:
              schema:
                type: array
                items:
                  allOf:
                    - {$ref: "#/components/schemas/Source"}
                    - {$ref: "#/components/schemas/Port"}
                    - type: object
                      required: [preset, verdict, findings, judgments, recorded]
                      properties:
                        preset: {type: integer}
                        preset_name: {type: string}
                        verdict: {$ref: "#/components/schemas/Verdict"}
                        accepted: {$ref: "#/components/schemas/Acceptance"}
                        findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
                        judgments: {type: array, items: {$ref: "#/components/schemas/Judgment"}}
                        recorded: {type: string, format: date-time}
                        rejudges: {type: string}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/report:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      summary: A sweep's report, as "quaalm report" writes it
      parameters:
        - {name: format, in: query, schema: {type: string, enum: [html, json, csv, junit, judgments], default: html}}
        - {name: sort, in: query, schema: {type: string, enum: [worst, recorded, preset, blind_hasqi, hasqi, prequel], default: worst}}
      responses:
        "200": {description: The report., content: {text/html: {}, application/json: {}, text/csv: {}, application/xml: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/changes:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      summary: What has changed since each preset's latest earlier result on the same units
      parameters:
        - {name: since, in: query, description: The ID of one sweep to compare with instead., schema: {type: string}}
      responses:
        "200":
          description: The changes, which are left out if no preset has an earlier result.
          content:
            application/json:
              schema:
                type: object
                properties:
                  changes:
                    type: object
                    required: [since, compared, newly_different, mended, other]
                    properties:
                      since: {$ref: "#/components/schemas/Summary"}
                      sweeps: {type: integer, description: How many sweeps the earlier results are from. The latest is since.}
                      compared: {type: integer, description: The results that have an earlier one.}
                      worse: {$ref: "#/components/schemas/ChangeList"}
                      first_failures: {$ref: "#/components/schemas/ChangeList"}
                      newly_different: {$ref: "#/components/schemas/ChangeList"}
                      mended: {$ref: "#/components/schemas/ChangeList"}
                      other: {$ref: "#/components/schemas/ChangeList"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/judgments:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      summary: Each listener's latest judgment of each result
      responses:
        "200": {description: The judgments., content: {application/json: {schema: {$ref: "#/components/schemas/Judgments"}}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Record a listener's judgment beside the verdict
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Judgment"}}}}
      responses:
        "201": {description: All the sweep's judgments., content: {application/json: {schema: {$ref: "#/components/schemas/Judgments"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/presets/{preset}/pairs/{unit}:
    parameters: [{$ref: "#/components/parameters/id"}, {$ref: "#/components/parameters/preset"}, {$ref: "#/components/parameters/unit"}]
    get:
      summary: The URLs of a result's takes, in the order of its offsets
      parameters: [{$ref: "#/components/parameters/signal"}]
      description: The reference may be a baseline. Both lists are empty unless both sides are on disk.
      responses:
        "200":
          description: The URLs.
          content:
            application/json:
              schema:
                type: object
                required: [reference, test]
                properties: {reference: {type: array, items: {type: string}}, test: {type: array, items: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/presets/{preset}/pairs/{unit}/{side}/{take}:
    parameters:
      - {$ref: "#/components/parameters/id"}
      - {$ref: "#/components/parameters/preset"}
      - {$ref: "#/components/parameters/unit"}
      - {name: side, in: path, required: true, schema: {type: string, enum: [reference, test]}}
      - {name: take, in: path, required: true, schema: {type: integer, minimum: 1}}
    get:
      summary: One take of either side of a result
      parameters: [{$ref: "#/components/parameters/signal"}]
      responses:
        "200": {description: The take., content: {audio/wav: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sweeps/{id}/presets/{preset}/pairs/{unit}/pictures:
    parameters: [{$ref: "#/components/parameters/id"}, {$ref: "#/components/parameters/preset"}, {$ref: "#/components/parameters/unit"}]
    get:
      summary: A result's pictures, drawn from the takes of the signal that the finding was heard in
      parameters: [{name: finding, in: query, description: The one to mark., schema: {type: integer, minimum: 1, default: 1}}]
      responses:
        "200":
          description: The pictures.
          content:
            application/json:
              schema:
                type: array
                items:
                  type: object
                  required: [name, title, caption, svg]
                  properties: {name: {type: string}, title: {type: string}, caption: {type: string}, svg: {type: string}, leading: {type: boolean, description: "The picture of the finding itself, which is the first and the widest."}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/line:
    get:
      summary: What the end-of-line station's screen shows
      responses:
        "200":
          description: The screen. A scan clears latest.
          content:
            application/json:
              schema:
                type: object
                required: [station, baseline, testing, progress, latest, refusal]
                properties:
                  station: {type: string}
                  baseline: {type: string}
                  testing: {type: string, description: The serial number under test; empty when idle.}
                  progress: {nullable: true, allOf: [{$ref: "#/components/schemas/Event"}]}
                  latest: {nullable: true, allOf: [{$ref: "#/components/schemas/LineRecord"}]}
                  refusal: {type: string, description: Why the last scan was not tested.}
                  example_serial_number: {type: string, description: One that the station would take; empty if none is found.}
                  measurements:
                    type: array
                    description: Those of latest, with value, min and max as text to the precision that they have.
                    items: {type: object, required: [preset, name, value, min, max, unit, note, status]}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/line/tests:
    post:
      summary: Test the unit in the fixture, and answer once its record is stored
      description: A refused serial number gives 400. A busy rig, or a config that cannot test, gives 409.
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, required: [serial_number], properties: {serial_number: {type: string}, operator: {type: string}}}
      responses:
        "201":
          description: The unit's sweep, whatever its outcome.
          content:
            application/json:
              schema:
                allOf:
                  - {$ref: "#/components/schemas/Sweep"}
                  - type: object
                    required: [serial_number, outcome, reason, record]
                    properties:
                      serial_number: {type: string}
                      outcome: {$ref: "#/components/schemas/LineOutcome"}
                      reason: {type: string}
                      record: {$ref: "#/components/schemas/LineRecord"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/line/records:
    parameters: &lineQuery
      - {name: serial_number, in: query, schema: {type: string}}
      - {name: station, in: query, schema: {type: string}}
      - {name: since, in: query, description: "A date, a time, or a time ago such as 8h.", schema: {type: string}}
      - {name: until, in: query, description: As since. A date is included., schema: {type: string}}
    get:
      summary: The latest records of units' tests, oldest first
      parameters: [{name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}]
      responses:
        "200": {description: The records., content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/LineRecord"}}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/line/records.csv:
    parameters: *lineQuery
    get:
      summary: Records, with a row for each measurement
      responses:
        "200": {description: The table., content: {text/csv: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/line/stats:
    parameters: *lineQuery
    get:
      summary: First-pass yield, the commonest failures and Cpk
      responses:
        "200": {description: The statistics., content: {application/json: {schema: {$ref: "#/components/schemas/LineStats"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/line/stats.csv:
    parameters: *lineQuery
    get:
      summary: The statistics, with a row for each measurement of each group
      parameters: [{name: by, in: query, description: Without it there is one group., schema: {type: string, enum: [day, operator, station]}}]
      responses:
        "200": {description: The table., content: {text/csv: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/line/overview:
    parameters: *lineQuery
    get:
      summary: What the station's page shows
      responses:
        "200":
          description: The statistics and their charts. A chart with nothing to draw is empty.
          content:
            application/json:
              schema:
                type: object
                required: [stats, yield_svg, measurements]
                properties:
                  stats: {$ref: "#/components/schemas/LineStats"}
                  yield_svg: {type: string}
                  measurements:
                    type: array
                    description: The capabilities as text, with those that are drifting first.
                    items: {type: object, required: [preset, name, trend, drifting_since, histogram_svg, control_svg]}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/line/records/{record}/certificate:
    get:
      summary: A record's page, which prints as its certificate
      parameters: [{name: record, in: path, required: true, description: The record's id., schema: {type: string}}]
      responses:
        "200": {description: One file that needs no other., content: {text/html: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/session:
    get:
      summary: Whether this request's token or cookie is let in
      security: []
      responses:
        "200": {$ref: "#/components/responses/Admitted"}
    post:
      summary: Trade the bearer token for a browser's cookie
      security: []
      responses:
        "200": {$ref: "#/components/responses/Admitted"}
  /api/v1/openapi.yaml:
    get:
      summary: This file
      security: []
      responses:
        "200": {description: The description., content: {application/yaml: {}}}
  /healthz:
    get:
      summary: Whether the work is alive and the store can be read
      description: A paused sweep is healthy; watch quaalm_paused for that.
      security: []
      responses:
        "200": {description: Healthy., content: {application/json: {}}}
        default: {$ref: "#/components/responses/Error"}
  /metrics:
    get:
      summary: Metrics for Prometheus
      responses:
        "200": {description: The metrics., content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Error"}
components:
  securitySchemes:
    token: {type: http, scheme: bearer}
    session: {type: apiKey, in: cookie, name: quaalm_session}
  parameters:
    id: {name: id, in: path, required: true, schema: {type: string}}
    preset: {name: preset, in: path, required: true, schema: {type: integer}}
    unit: {name: unit, in: path, required: true, schema: {type: string}}
    signal: {name: signal, in: query, description: Whose takes; by default those of the stimulus., schema: {$ref: "#/components/schemas/Signal"}}
  requestBodies:
    Job:
      description: A config's sweep, stimulus, probe and analysis tables, in at most 4 MiB. Any other table is refused.
      required: true
      content:
        application/toml: {}
        application/json:
          schema:
            type: object
            additionalProperties: false
            properties: {sweep: {type: object}, stimulus: {type: object}, probe: {type: object}, analysis: {type: object}}
  responses:
    Error:
      description: The cause and the mend.
      content: {application/json: {schema: {type: object, required: [error], properties: {error: {type: string}}}}}
    Sweep:
      description: The sweep.
      content: {application/json: {schema: {$ref: "#/components/schemas/Sweep"}}}
    Events:
      description: Server-sent events, each named by its kind, with an Event as its data. A comment comes every 10 s.
      content: {text/event-stream: {}}
    Admitted:
      description: The answer.
      content: {application/json: {schema: {type: object, required: [admitted], properties: {admitted: {type: boolean}}}}}
  schemas:
    Verdict: {type: string, enum: [equivalent, different, inconclusive]}
    Signal: {type: string, enum: [stimulus, probe, sustain]}
    State: {type: string, enum: [queued, running, finished, cancelled, interrupted, failed]}
    Summary:
      type: object
      required: [id, name, state, verdict, paused, origin, virtual, test, presets, done, counts, created, started, ended]
      properties:
        id: {type: string}
        name: {type: string}
        state: {$ref: "#/components/schemas/State"}
        verdict: {$ref: "#/components/schemas/Verdict"}
        paused: {type: boolean, description: A running sweep waits for a person.}
        message: {type: string, description: "Why it is paused, or why it ended early."}
        origin: {type: string, description: What runs it.}
        build: {type: string, description: The user's label for what was under test.}
        rejudges: {type: string, description: The sweep whose takes this one judged again.}
        accepted_counts:
          type: object
          description: Those of the counts that are accepted.
          properties: {equivalent: {type: integer}, different: {type: integer}, inconclusive: {type: integer}}
        virtual: {type: boolean}
        reference: {type: string}
        baseline: {type: string}
        test: {type: array, items: {type: string}}
        presets: {type: integer}
        done: {type: integer}
        counts:
          type: object
          properties: {equivalent: {type: integer}, different: {type: integer}, inconclusive: {type: integer}}
        created: {type: string, format: date-time}
        started: {type: string, format: date-time, nullable: true}
        ended: {type: string, format: date-time, nullable: true}
    Sweep:
      allOf:
        - {$ref: "#/components/schemas/Summary"}
        - type: object
          required: [results, faults]
          properties:
            results: {type: array, items: {$ref: "#/components/schemas/Result"}}
            faults:
              type: array
              items:
                type: object
                required: [preset, time, message]
                properties: {preset: {type: integer, nullable: true}, time: {type: string, format: date-time}, message: {type: string}}
    Result:
      type: object
      required: [preset, unit, verdict, takes, sample_rate, method, vote_percent, log_kl, findings, bounds, unmeasured, near_tolerance,
        probe_takes, sustain_seconds, rig_seconds, virtual, warnings, takes_kept]
      properties:
        preset: {type: integer}
        preset_name: {type: string}
        unit: {type: string}
        verdict: {$ref: "#/components/schemas/Verdict"}
        takes: {type: integer}
        reference_takes: {type: integer}
        sample_rate: {type: integer}
        method: {type: string, enum: [panel, vote, kl, "null"]}
        vote_percent: {type: number, nullable: true}
        log_kl: {type: number, nullable: true}
        latency_ms: {type: number, nullable: true}
        closest:
          type: object
          description: The member of the panel that came nearest to objecting; it would have at 100 percent.
          properties: {check: {type: string}, percent: {type: number, nullable: true}, message: {type: string}}
        findings: {type: array, description: The leading one is first., items: {$ref: "#/components/schemas/Finding"}}
        bounds: {type: array, items: {$ref: "#/components/schemas/Bound"}}
        unmeasured: {type: array, description: The quantities that the takes could not bound., items: {type: string}}
        near_tolerance: {type: boolean, description: A pass in which some difference came near its tolerance.}
        probe_takes: {type: integer}
        probe_peak_dbfs: {type: number, description: Left out where the probe could not be played to this preset.}
        sustain_seconds: {type: number, description: The length of the sustain that was judged.}
        rig_seconds: {type: number, description: "All the audio time that the preset took, with its pauses and guards. 0 if it was not measured."}
        further_findings: {type: array, description: The differences that findings leaves out to stay short., items: {$ref: "#/components/schemas/Finding"}}
        reference_offsets: {type: array, description: Frames that align each take., items: {type: integer}}
        test_offsets: {type: array, items: {type: integer}}
        grades:
          type: object
          description: Only where the stimulus is music or speech.
          properties:
            blind_hasqi: {type: number, nullable: true}
            hasqi: {type: number, nullable: true}
            prequel: {type: number, nullable: true}
        virtual: {type: boolean}
        rig: {type: string, description: The rack that recorded a fleet's result.}
        retakes: {type: integer}
        warnings: {type: array, items: {type: string}}
        identity: {$ref: "#/components/schemas/Identity"}
        reference_identity: {$ref: "#/components/schemas/Identity"}
        stimulus_seed: {type: integer}
        version: {type: string}
        recorded: {type: string, format: date-time}
        takes_kept: {type: boolean}
        accepted: {$ref: "#/components/schemas/Acceptance"}
        partly_accepted: {$ref: "#/components/schemas/Acceptance"}
        doubt: {$ref: "#/components/schemas/Finding"}
        carried_over: {type: boolean, description: "It was not judged again, since no takes were kept."}
    Finding:
      type: object
      required: [check, message]
      properties:
        check: {type: string}
        message: {type: string}
        channel: {type: integer}
        low_hz: {type: number}
        high_hz: {type: number}
        start_seconds: {type: number}
        end_seconds: {type: number}
        take: {type: integer}
        value: {type: number, nullable: true}
        reference: {type: number, nullable: true}
        unit: {type: string}
        uncertainty: {type: number, nullable: true, description: Half the width of the 95% confidence interval of value against reference.}
        signal: {$ref: "#/components/schemas/Signal"}
        defect: {type: string, description: The kind of defect behind it.}
        tolerance_key: {type: string, description: The key of analysis.tolerances that governs it.}
        tolerances: {type: number, description: The difference as a multiple of what was allowed.}
    Bound:
      type: object
      description: The 95% confidence interval of the test unit's figure less the reference's.
      required: [check, low, high, tolerance, unit, signal]
      properties:
        check: {type: string}
        low: {type: number, nullable: true}
        high: {type: number, nullable: true}
        tolerance: {type: number, nullable: true}
        unit: {type: string}
        signal: {$ref: "#/components/schemas/Signal"}
    Identity:
      type: object
      properties: {model: {type: string, description: "It is software for a unit that was a program."}, serial_number: {type: string}, hardware_revision: {type: string}, firmware: {type: string}}
    Event:
      type: object
      nullable: true
      required: [kind, sweep, state, done, presets, preset, take, takes, seconds_left]
      properties:
        kind: {type: string, enum: [state, take, result, fault, paused, resumed]}
        sweep: {type: string}
        state: {$ref: "#/components/schemas/State"}
        done: {type: integer}
        presets: {type: integer}
        preset: {type: integer}
        take: {type: integer}
        takes: {type: integer}
        signal: {$ref: "#/components/schemas/Signal"}
        seconds_left: {type: integer}
        paused: {type: boolean, description: Marks a fault that a paused sweep now waits for. The next take ends the pause.}
        message: {type: string}
        result: {$ref: "#/components/schemas/Result"}
    Status:
      type: object
      required: [state, version, virtual, units, progress, queue, free_bytes]
      properties:
        state: {type: string, enum: [idle, running, paused]}
        message: {type: string}
        version: {type: string}
        virtual: {type: boolean}
        units: {type: array, items: {type: object, properties: {name: {type: string}, model: {type: string}}}}
        progress: {$ref: "#/components/schemas/Event"}
        queue: {type: array, items: {$ref: "#/components/schemas/Summary"}}
        free_bytes: {type: integer}
    Lesson:
      type: object
      properties:
        seed: {type: integer, description: Decides the probes.}
        paper_probes: {type: boolean}
        ratings: {type: array, maxItems: 100, items: {type: number, minimum: -1, maximum: 1}}
    Word:
      type: object
      required: [word, curve, consistency, doubtful, ratings]
      properties:
        word: {type: string}
        curve: {type: array, items: {type: number}}
        consistency: {type: number}
        doubtful: {type: boolean}
        ratings: {type: integer}
    Rack:
      type: object
      required: [name, state, version, virtual, takes_work, units, free_bytes, work, faults, last_fault, started, last_seen]
      properties:
        name: {type: string}
        state: {type: string, enum: [idle, recording, busy, fault, offline], description: Busy is work of its own.}
        message: {type: string, description: The present fault.}
        version: {type: string}
        virtual: {type: boolean}
        takes_work: {type: boolean}
        units: {type: array, items: {type: object, properties: {name: {type: string}, model: {type: string}}}}
        free_bytes: {type: integer}
        work: {type: object, nullable: true, properties: {sweep: {type: string}, preset: {type: integer}, take: {type: integer}, takes: {type: integer}}}
        faults: {type: integer, description: Failed attempts since its daemon started.}
        last_fault: {type: object, nullable: true, properties: {preset: {type: integer, nullable: true}, time: {type: string, format: date-time}, message: {type: string}}}
        started: {type: string, format: date-time}
        last_seen: {type: string, format: date-time}
    Acceptance:
      type: object
      required: [by, why, findings]
      properties:
        by: {type: string}
        why: {type: string}
        date: {type: string}
        findings: {type: array, description: "Those that are accepted, from 1.", items: {type: integer}}
    Cause:
      type: object
      required: [id, check, message, headline, presets, example, finding, unit, verdict, tolerances, acceptable, accepted, side_effects]
      properties:
        id: {type: string}
        check: {type: string}
        message: {type: string, description: What the presets share.}
        headline: {type: string, description: "The same as a sentence, with any advice."}
        presets: {type: array, items: {type: integer}}
        example: {type: integer, description: The preset that shows it most plainly.}
        finding: {type: integer, description: "Its place among the example's findings, from 1."}
        unit: {type: string}
        verdict: {$ref: "#/components/schemas/Verdict"}
        tolerances: {type: number, description: "The median size as a multiple of the tolerance, or 0 if unknown."}
        acceptable: {type: integer, description: The presets in which it can be accepted.}
        accepted: {type: integer, description: The presets in which it is.}
        side_effects: {type: array, description: The checks of the presets' findings that no cause lists., items: {type: string}}
    Source:
      type: object
      required: [sweep, sweep_name, build, created]
      properties: {sweep: {type: string}, sweep_name: {type: string}, build: {type: string}, created: {type: string, format: date-time}}
    Port:
      type: object
      required: [unit, virtual]
      properties: {unit: {type: string}, reference: {type: string}, baseline: {type: string}, virtual: {type: boolean}}
    Standing:
      type: object
      description: Presets by their latest result. An accepted failure counts only as accepted.
      properties: {different: {type: integer}, inconclusive: {type: integer}, accepted: {type: integer}, equivalent: {type: integer}}
    PortState:
      allOf:
        - {$ref: "#/components/schemas/Port"}
        - type: object
          required: [standing, trend, presets]
          properties:
            standing: {$ref: "#/components/schemas/Standing"}
            trend:
              type: array
              description: A step for each run of sweeps of one build, the oldest first.
              items:
                allOf:
                  - {$ref: "#/components/schemas/Source"}
                  - type: object
                    properties: {sweeps: {type: integer}, tested: {type: integer}, standing: {$ref: "#/components/schemas/Standing"}}
            presets:
              type: array
              items:
                allOf:
                  - {$ref: "#/components/schemas/Source"}
                  - type: object
                    required: [preset, verdict, accepted, finding]
                    properties:
                      preset: {type: integer}
                      preset_name: {type: string}
                      verdict: {$ref: "#/components/schemas/Verdict"}
                      accepted: {type: boolean}
                      finding: {type: string}
    ChangeList:
      type: array
      items:
        type: object
        required: [preset, unit, now, finding]
        properties:
          preset: {type: integer}
          preset_name: {type: string}
          unit: {type: string}
          before: {$ref: "#/components/schemas/Verdict"}
          since: {$ref: "#/components/schemas/Source"}
          accepted: {type: boolean}
          now: {$ref: "#/components/schemas/Verdict"}
          finding: {type: string, description: "The leading one now, or for an equivalent result the one before."}
    Judgment:
      type: object
      required: [preset, unit, label]
      properties:
        preset: {type: integer}
        unit: {type: string}
        label: {type: string, enum: [same, different]}
        listener: {type: string, maxLength: 100}
        note: {type: string, maxLength: 2000}
        blind: {type: boolean}
        time: {type: string, format: date-time, readOnly: true}
    Judgments:
      type: object
      required: [judgments, agreement]
      properties:
        judgments: {type: array, items: {$ref: "#/components/schemas/Judgment"}}
        earlier:
          type: array
          description: Up to five judgments of each preset in earlier sweeps of the same units, the latest first.
          items: {allOf: [{$ref: "#/components/schemas/Judgment"}, {$ref: "#/components/schemas/Source"}]}
        agreement:
          type: object
          description: Judgments of inconclusive results are in neither count.
          properties: {judged: {type: integer}, agreed: {type: integer}}
    LineOutcome: {type: string, enum: [pass, fail, no_verdict]}
    LineRecord:
      type: object
      required: [id, sweep, station, operator, serial_number, outcome, reason, cause, baseline, baseline_checksum, version, virtual, identity, started, ended, faults, presets, measurements]
      properties:
        id: {type: string, description: Unique among all stations.}
        sweep: {type: string}
        station: {type: string}
        operator: {type: string}
        serial_number: {type: string}
        outcome: {$ref: "#/components/schemas/LineOutcome"}
        reason: {type: string}
        cause: {type: string, description: A failure's preset and check.}
        baseline: {type: string}
        baseline_checksum: {type: string}
        version: {type: string}
        virtual: {type: boolean}
        identity: {$ref: "#/components/schemas/Identity"}
        started: {type: string, format: date-time}
        ended: {type: string, format: date-time}
        faults: {type: integer}
        presets:
          type: array
          items:
            type: object
            required: [preset, verdict, findings]
            properties:
              preset: {type: integer}
              verdict: {$ref: "#/components/schemas/Verdict"}
              findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
        measurements:
          type: array
          items:
            type: object
            required: [preset, check, name, value, min, max, unit, status]
            properties:
              preset: {type: integer}
              check: {type: string}
              name: {type: string}
              channel: {type: integer}
              hz: {type: number}
              value: {type: number, nullable: true}
              min: {type: number, nullable: true}
              max: {type: number, nullable: true}
              unit: {type: string}
              status: {type: string, enum: [ok, out, unmeasured, no_limit]}
              hum_hz: {type: number, description: Set on a noise floor that is mostly mains hum.}
              at_least: {type: boolean, description: The true value is beyond what the station can measure.}
        curves:
          type: array
          items:
            type: object
            required: [preset, check, from_hz, points_per_octave, channels, golden]
            properties:
              preset: {type: integer}
              check: {type: string, enum: [response, thd, noise], description: "In dB against 1 kHz, percent, and dBFS a third of an octave."}
              from_hz: {type: number}
              points_per_octave: {type: integer}
              channels: &lineCurves {type: array, items: {type: array, items: {type: number, nullable: true}}}
              golden: *lineCurves
    LineStats:
      type: object
      required: [tests, passed, failed, no_verdict, retests, virtual, units, first_passed, finally_passed, first_pass_yield_percent, failures, capabilities]
      properties:
        tests: {type: integer}
        passed: {type: integer}
        failed: {type: integer}
        no_verdict: {type: integer}
        retests: {type: integer}
        virtual: {type: integer}
        units: {type: integer, description: Those whose first pass or failure ever is in the period.}
        first_passed: {type: integer}
        finally_passed: {type: integer}
        first_pass_yield_percent: {type: number, nullable: true}
        failures: {type: array, items: {type: object, required: [cause, tests], properties: {cause: {type: string}, tests: {type: integer}}}}
        capabilities:
          type: array
          items:
            type: object
            required: [preset, name, unit, min, max, count, mean, deviation, cpk]
            properties:
              preset: {type: integer}
              name: {type: string}
              unit: {type: string}
              min: {type: number, nullable: true}
              max: {type: number, nullable: true}
              count: {type: integer}
              mean: {type: number, nullable: true}
              deviation: {type: number, nullable: true}
              cpk: {type: number, nullable: true}
              check: {type: string}
              gross_failures: {type: integer, description: Values that broke a limit and are far from all the rest.}
              cpk_without_gross: {type: number, nullable: true}
              flagged: {type: integer, description: Units at which the control chart was outside its limits.}
              drifting_since: {type: string, format: date-time, nullable: true}
