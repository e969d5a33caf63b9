# yaml-language-server: $schema=shop.schema.json
# Your machines, hours and products. Change what does not fit; only `machines` is required.
name: my-shop
time_unit: minutes  # of every plain number that is a time; you can also write 1:30 or 2 h
objective: weighted_tardiness  # be late as little as possible; `makespan` finishes everything soonest

timezone: UTC  # such as Europe/Berlin or America/Chicago
# start: 2027-03-01 06:00  # when the plan begins; without it, now
shifts:  # without shifts, machines run round the clock
  - mon-fri 06:00-14:00
  - mon-fri 14:00-22:00
holidays: [2027-01-01, 2027-12-24..2027-12-26]

machines:
  - id: Saw
    group: cutting
  - id: Mill 1
    group: milling  # a step that names a group may run on any of its machines
    resumable: true  # work may pause overnight; otherwise it must fit into the open hours whole
  - id: Mill 2
    group: milling
    resumable: true
    speed: 1.5  # takes two thirds of the time that a step gives for the group
    # unavailable: [[2027-03-03 06:00, 2027-03-03 12:00]]  # maintenance
  - id: Paint
    group: painting
    setups:  # changeover from one family to the next
      light: {dark: 10}
      dark: {light: 45}

# Operators and tools, where they are scarcer than the machines. A machine or a step then says what it
# needs, by id or by skill: `needs: [milling]`, or `needs: [{name: Crew, count: 2, for: 15}]`.
# resources:
#   - {id: Ann, skills: [milling], shifts: [mon-fri 06:00-14:00]}
#   - {id: Crew, count: 3}

# What your order tables cannot say themselves. In export.csv, `Run Time` is the time for one piece.
# tables: {column: {per_unit: Run Time}}

# An order for a product takes `time`, plus `per_unit` for each unit of its quantity, at each step.
# If your orders each have times of their own, delete this part and put the times in the order table.
products:
  - id: bracket
    family: dark
    operations:
      - {group: cutting, time: 10, per_unit: 0.5}
      - {group: milling, time: 30, per_unit: 3}
      - {group: painting, time: 20, per_unit: 0.5}
  - id: housing
    family: light
    operations:
      - {group: cutting, time: 15, per_unit: 2}
      - {group: milling, time: 45, per_unit: 12}
      - {group: painting, time: 20, per_unit: 2}
