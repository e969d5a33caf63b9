numbers that are no machine:
  table: |
    Order,Saw,Mill,Unit price,Customer no,Net weight
    A,10,20,49.90,10442,7
  routes: {A: "Saw 10, Mill 20"}
numbers that may be no machine:
  table: |
    Order,Saw,Mill,Pallets
    A,10,20,3
  asks: may or may not be a machine's times
  answer: {column: info=Pallets}
  routes: {A: "Saw 10, Mill 20"}
a machine that the shop lacks:
  shop: {machines: [{id: Saw}, {id: Mill}]}
  table: |
    Order,Saw,Mil
    A,10,20
  asks: did you mean 'Mill'
machines with the word time:
  shop: {machines: [{id: Saw}, {id: Mill}]}
  table: |
    Order,Saw,Mill time (h),Total
    A,10,2,130
  routes: {A: "Saw 10, Mill 120"}
setups and piece times side by side:
  table: |
    Order,Qty,Saw setup,Saw (min/pc),Mill setup,Mill (min/pc)
    A,10,5,2,15,3
  routes: {A: "Saw 25, Mill 45"}
an empty corner:
  table: |
    ,Saw,Mill
    A,10,20
    B,15,5
  routes: {A: "Saw 10, Mill 20", B: "Saw 15, Mill 5"}
  says: --rows machines says otherwise
an empty corner over words:
  table: |
    ,A,B
    Saw,10,15
    Mill,20,5
  asks: whether its rows or its columns are the orders
  answer: {rows: machines}
  routes: {A: "Saw 10, Mill 20", B: "Saw 15, Mill 5"}
the shop's machines down the side:
  shop: {machines: [{id: Saw}, {id: Mill}]}
  table: |
    ,A,B
    Saw,10,15
    Mill,20,5
  routes: {A: "Saw 10, Mill 20", B: "Saw 15, Mill 5"}
  says: took each column as an order
jobs across the top:
  table: |
    Job,1,2
    Machine A,10,15
    Machine B,20,5
  options: {steps: "Machine A,Machine B"}
  routes: {"1": "Machine A 10, Machine B 20", "2": "Machine A 15, Machine B 5"}
machines in the corner:
  table: |
    Machine,J1,J2
    Saw,10,15
    Mill,20,5
  routes: {J1: "Saw 10, Mill 20", J2: "Saw 15, Mill 5"}
a bad cell in a turned table:
  table: |
    Machine,J1,J2
    Saw,10,15
    Mill,20,-5
  asks: "column C, row 3 (Mill): must not be negative"
nothing but numbers:
  table: |
    10,15,7
    20,5,8
  asks: may be orders or machines
  answer: {rows: machines}
  routes: {J1: "Stage 1 10, Stage 2 20", J2: "Stage 1 15, Stage 2 5", J3: "Stage 1 7, Stage 2 8"}
one machine:
  table: |
    Job,Processing time,Due date,Weight
    A,10,15,2
    B,5,6,1
  routes: {A: Machine 10, B: Machine 5}
one machine with the jobs across:
  table: |
    jobs,1,2
    p_j,10,5
    d_j,15,6
  routes: {"1": Machine 10, "2": Machine 5}
  fields: {"2": {due: 6}}
a row for each operation and a column for each machine:
  table: |
    Job,Operation,M1,M2,M3
    J1,O11,2,5,-
    ,O12,-,4,7
    J2,O21,3,-,-
  routes: {J1: "M1 2 or M2 5, M2 4 or M3 7", J2: M1 3}
machines paired with times:
  table: |
    Job,Machine 1,Time 1,Machine 2,Time 2,Due
    A,Saw,10,Mill,20,50
    B,Mill,5,,,40
  routes: {A: "Saw 10, Mill 20", B: Mill 5}
operations paired with setups:
  table: |
    Job,Qty,Op1 Machine,Op1 Setup,Op1 Run (min/100),Op2 Machine,Op2 Setup,Op2 Run (min/100)
    A,200,Saw,5,10,Mill,10,20
  routes: {A: "Saw 25, Mill 50"}
a machine and its time in one cell:
  table: |
    Job,Op 1,Op 2
    A,M1 (3),M2 (4)
    B,"M2, 5",M1:2
  routes: {A: "M1 3, M2 4", B: "M2 5, M1 2"}
products as the rows:
  table: |
    Product,Cutting,Sewing
    Shirt,10,20
  routes: {Shirt: "Cutting 10, Sewing 20"}
times and machines on two sheets:
  sheets:
    Machines Sequence: [[null, O1, O2], [J1, 1, 2], [J2, 2, 1]]
    Processing Time: [[null, O1, O2], [J1, 10, 20], [J2, 15, 5]]
    Dates: [[Job, Due date], [J1, 40], [J2, 30]]
  routes: {J1: "M1 10, M2 20", J2: "M2 15, M1 5"}
  fields: {J2: {due: 30}}
times by machine on one sheet and routes on another:
  sheets:
    Times: [[Job, Saw, Mill], [A, 10, 20], [B, 15, 5]]
    Routes: [[Job, First, Second], [A, Saw, Mill], [B, Mill, Saw]]
  routes: {A: "Saw 10, Mill 20", B: "Mill 5, Saw 15"}
two matrices on sheets with no names:
  sheets:
    Sheet1: [[null, O1, O2], [J1, 10, 20], [J2, 15, 5]]
    Sheet2: [[null, O1, O2], [J1, 0, 1], [J2, 1, 0]]
  routes: {J1: "M0 10, M1 20", J2: "M1 15, M0 5"}
routings by part:
  sheets:
    Orders: [[Order, Part, Description, Qty, Status], [A, P-1, Shaft, 10, Open], [B, P-1, Shaft, 20, Open], [C, P-0, Pin, 1, Closed]]
    Routings:
      - [Part, Op, Description, Work Center, Setup (min), Run (min/pc)]
      - [P-1, 10, Cut, Saw, 5, 1]
      - [null, 20, Bore, Mill, 10, 2]
      - [P-2, 10, Cut, Saw, 5, 1]
  routes: {A: "Saw 15, Mill 30", B: "Saw 25, Mill 50"}
  closed: {C: finished}
  fields: {A: {info: {Part: P-1, Description: Shaft}}}
a part with no routing:
  sheets:
    Orders: [[Order, Part, Qty], [A, P-9, 10]]
    Routings: [[Part, Machine, Per unit], [P-1, Saw, 1]]
  asks: "sheet 'Orders', row 2, column B (Part): 'P-9' has no steps on the sheet 'Routings'"
routings by order:
  sheets:
    Operations: [[Job, Op, Machine, Run Time], [A, 10, Saw, 2], [B, 10, Saw, 3]]
    Jobs: [[Job, Qty, Due], [A, 10, 90], [B, 20, 80]]
  asks: for each piece or for the whole quantity
  answer: {column: per_unit=Run Time}
  routes: {A: Saw 20, B: Saw 60}
  fields: {B: {due: 80}}
steps of an order that is not listed:
  sheets:
    Jobs: [[Job, Due], [A, 90]]
    Operations: [[Job, Machine, Time], [A, Saw, 2], [B, Saw, 3]]
  asks: does not list
  answer: {sheet: Jobs+Operations}
  routes: {A: Saw 2}
a wide routing by part:
  sheets:
    Orders: [[Order, Part, Qty], [A, P-1, 10]]
    Times: [[Part, Saw (min/pc), Mill (min/pc)], [P-1, 1, 2]]
  routes: {A: "Saw 10, Mill 20"}
a formula that was never calculated:
  sheets:
    Orders: [[Order, Saw, Mill], [A, 10, "=B2*2"], [B, 15, 5]]
  asks: holds a formula with no result
merged cells:
  sheets:
    Orders: [[Order, Step, Machine, Per unit, Qty], [A, 1, Saw, 1, 50], [null, 2, Mill, 2, null], [B, 1, Saw, 1, null]]
  merge: [A2:A3, E2:E4]
  routes: {A: "Saw 50, Mill 100", B: Saw 50}
merged titles:
  sheets:
    Orders: [[Order, Machine, Time (h), null], [null, null, Setup, Run], [A, Saw, 1, 2]]
  merge: [A1:A2, B1:B2, C1:D1]
  routes: {A: Saw 180}
hidden rows:
  sheets:
    Orders: [[Order, Saw], [A, 10], [B, 15]]
  hide: [3]
  routes: {A: Saw 10, B: Saw 15}
  says: hidden rows
GBK:
  table: |
    Order,Machine,Time
    A,车床,10
  encoding: gbk
  asks: code page is in doubt
  answer: {encoding: gbk}
  routes: {A: 车床 10}
GBK after Latin letters:
  table: |
    Order,Machine,Time
    A,CNC车床,10
  encoding: gbk
  asks: code page is in doubt
  answer: {encoding: gbk}
  routes: {A: CNC车床 10}
Shift-JIS:
  table: |
    Order,Machine,Time
    A,旋盤,10
  encoding: cp932
  asks: code page is in doubt
  answer: {encoding: cp932}
  routes: {A: 旋盤 10}
enough Shift-JIS to be sure:
  table: |
    Order,Machine,Time
    A,プレス,10
    A,フライス盤,10
    A,溶接,10
  encoding: cp932
  routes: {A: "プレス 10, フライス盤 10, 溶接 10"}
Big5:
  table: |
    Order,Machine,Time
    A,車床,10
  encoding: cp950
  asks: code page is in doubt
  answer: {encoding: cp950}
  routes: {A: 車床 10}
a route for each order:
  table: |
    Job,M1,M2,M3,Sequence
    A,10,20,30,M3 > M1 > M2
    B,15,,5,3-1
  routes: {A: "M3 30, M1 10, M2 20", B: "M3 5, M1 15"}
a route that misses a machine:
  table: |
    Job,Saw,Mill,Paint,Route
    A,10,20,30,Mill-Saw
  asks: should list Mill, Paint, Saw once each
a unit in a heading:
  shop: {machines: [{id: Saw}]}
  table: |
    Processing times (hours)
    Job,Saw,Due
    A,2,500
  routes: {A: Saw 120}
  fields: {A: {due: 500}}
a whole column of formulas that were never calculated:
  sheets:
    Orders: [[Order, Machine, Setup, Time], [A, Saw, "=D2/2", 10]]
  asks: "column C (Setup): holds a formula with no result"
words that only begin like a machine:
  table: |
    Order,Cutting,Processing,Press,Pressure,Rolls
    A,1,2,3,200,4
  asks: "column E (Pressure): holds numbers"
one machine under a bare title:
  table: |
    Job,Processing,Due
    A,3,10
  routes: {A: Machine 3}
machines whose times are written out:
  table: |
    Order,Saw,Mill
    A,90 minutes,1h 30m
  routes: {A: "Saw 90, Mill 90"}
a stage with another meaning between machines:
  table: |
    order,Cut,Color,Dry
    A,5,7,2
  asks: may or may not be a machine's times
  answer: {column: time=Color}
  routes: {A: "Cut 5, Color 7, Dry 2"}
a stage with no known name between machines:
  table: |
    order,Load,Flux,Weld,Unload
    A,5,7,2,1
  asks: may or may not be a machine's times
  answer: {column: time=Flux}
  routes: {A: "Load 5, Flux 7, Weld 2, Unload 1"}
