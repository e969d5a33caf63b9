statuses:
  table: |
    Order,Op,Machine,Time,Status
    A,10,Saw,10,Complete
    A,20,Mill,20,In progress
    B,10,Saw,30,Cancelled
    C,10,Saw,30,90 - Closed
    D,10,Saw,5,On hold
    E,10,Saw,5,
  routes: {A: "Saw done, Mill 20", D: Saw 5, E: Saw 5}
  closed: {B: cancelled, C: finished}
  fields: {D: {hold: true, hold_reason: On hold}, E: {hold: false}}
a status that says nothing:
  table: |
    Order,Machine,Time,Status
    A,Saw,10,Open
    B,Saw,10,90
  asks: does not say whether '90' is open
  answer: {status: done=90}
  routes: {A: Saw 10}
  closed: {B: finished}
a state that is an address:
  table: |
    Order,Machine,Time,State
    A,Saw,10,Ohio
  routes: {A: Saw 10}
statuses under a strange title:
  table: |
    Order,Machine,Time,Situation
    A,Saw,10,open
    B,Saw,10,done
  asks: may say that work is done
  answer: {column: status=Situation}
  routes: {A: Saw 10}
  closed: {B: finished}
what is not planned need not be sound:
  shop: {machines: [{id: Saw}]}
  table: |
    Order,Op,Machine,Per unit,Qty,Due,Status
    A,10,Old saw,,5,,Done
    A,20,Saw,2,5,,Open
    B,10,Saw,x,0,never,Cancelled
  routes: {A: Saw 10}
  closed: {B: cancelled}
a quantity made:
  table: |
    Order,Op,Machine,Setup,Per unit,Qty,Qty Complete
    A,10,Saw,5,2,100,104
    A,20,Mill,5,3,100,60
    A,30,Bench,5,1,100,0
  routes: {A: "Saw done, Mill 125, Bench 105"}
one piece made is not done:
  table: |
    Order,Machine,Per unit,Qty,Qty done
    A,Saw,2,10,1
  routes: {A: Saw 18}
a quantity left:
  table: |
    Order,Op,Machine,Per unit,Qty,Qty Remaining
    A,10,Saw,2,100,0
    A,20,Mill,3,100,40
  routes: {A: "Saw done, Mill 120"}
only the quantity left:
  table: |
    Order,Op,Machine,Per unit,Open qty
    A,10,Saw,2,0
    A,20,Mill,3,40
    A,30,Bench,1,100
    B,10,Saw,2,0
  routes: {A: "Saw done, Mill 120, Bench 100"}
  closed: {B: finished}
part of a time for the lot:
  table: |
    Order,Machine,Setup,Duration,Qty,Completed
    A,Saw,10,100,30,10
    B,Saw,,100,40,10
  routes: {A: Saw 76.667, B: Saw 75}
percentages:
  table: |
    Order,Op,Machine,Time,% Complete
    A,10,Saw,10,100%
    A,20,Mill,20,25%
  routes: {A: "Saw done, Mill 15"}
flags and dates:
  table: |
    Order,Op,Machine,Time,Done,Actual end,Cancelled
    A,10,Saw,10,x,,
    A,20,Mill,20,,2027-03-01,
    A,30,Bench,5,,,no
    B,10,Saw,5,,,yes
  routes: {A: "Saw done, Mill done, Bench 5"}
  closed: {B: cancelled}
made of no quantity:
  table: |
    Order,Machine,Time,Qty complete
    A,Saw,10,4
  asks: has a quantity made, but none ordered
a quantity made under a strange title:
  table: |
    Order,Machine,Per unit,Qty,Pcs good so far
    A,Saw,1,10,4
  asks: how much of the work is done
  answer: {column: done=Pcs good so far}
  routes: {A: Saw 6}
the order's status on its first row:
  table: |
    Order,Status,Op,Machine,Time
    A,Done,10,Saw,10
    ,,20,Mill,20
    B,Released,10,Saw,10
    ,,20,Mill,20
  routes: {B: "Saw 10, Mill 20"}
  closed: {A: finished}
only a first step is done:
  table: |
    Order,Op,Machine,Time,Status
    A,10,Saw,10,Done
    ,20,Mill,20,
  routes: {A: "Saw done, Mill 20"}
a wide table:
  table: |
    Order,Saw,Mill,Status
    A,10,20,Shipped
    B,10,20,Open
  routes: {B: "Saw 10, Mill 20"}
  closed: {A: finished}
by product:
  shop: {machines: [{id: Saw}], products: [{id: P, operations: [{machine: Saw, time: 5, per_unit: 2}]}]}
  table: |
    Order,Product,Qty,Qty produced
    A,P,10,4
    B,P,10,10
  routes: {A: Saw 17}
  closed: {B: finished}
a bad due date on the row of a done step:
  table: |
    Order,Op,Machine,Time,Due,Status
    A,10,Saw,10,soon,Done
    A,20,Mill,20,,Open
  asks: "'soon' is not a date"
orders that are not active:
  table: |
    Order,Saw,Active
    A,1,No
    B,1,Yes
  asks: may say that work is done
  options: {status: [cancelled=No, open=Yes]}
  answer: {column: status=Active}
  routes: {B: Saw 1}
  closed: {A: cancelled}
dates that may be targets:
  table: |
    order,step,machine,time,Complete
    A,1,Saw,5,2027-03-15
    A,2,Mill,7,2027-03-16
  asks: on which work was finished or by which it should be
  answer: {column: due=Complete}
  routes: {A: "Saw 5, Mill 7"}
