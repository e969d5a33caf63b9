operators, skills and tools:
  shop: &shop
    machines: [{id: Saw}, {id: Press}, {id: M1, group: Milling}, {id: M2, group: Milling}]
    resources:
      - {id: Ann, skills: [welding, turning]}
      - {id: Bob, skills: [welding]}
      - {id: Crew, count: 3}
      - {id: Mould 7, count: 2}
      - {id: Jig}
  table: |
    Order,Op,Machine,Time,Operator,Skill,Tool
    A,10,Saw,10,ann,,
    A,20,Press,20,,Welding,"Mould 7, Jig"
    A,30,Saw,5,TBD,,
  routes: {A: "Saw 10 with Ann, Press 20 with welding + Mould 7 + Jig, Saw 5"}
an empty cell says that nothing is needed:
  shop: *shop
  table: |
    Order,Machine,Time,Operator
    A,Saw,10,Ann
    B,Saw,10,
  routes: {A: Saw 10 with Ann, B: Saw 10}
  fields: {B: {operations: [{times: {Saw: 10}, needs: []}]}}
in German:
  shop: *shop
  table: |
    Auftrag;Arbeitsplatz;Dauer;Qualifikation;Anzahl Mitarbeiter;Werkzeug-Nr.
    A;Press;10;welding;2;Jig
  routes: {A: Press 10 with welding x2 + Jig}
in French:
  shop: *shop
  table: |
    OF;Poste;Durée;Opérateur;Outillage
    A;Press;10;Ann et Bob;Mould 7 x2
  routes: {A: Press 10 with Ann + Bob + Mould 7 x2}
in Spanish:
  shop: *shop
  table: |
    Orden;Máquina;Duración;Operario;Molde
    A;Press;10;Ann o Bob;Jig
  routes: {A: Press 10 with Jig + Ann or Press 10 with Jig + Bob}
rows that differ in the operator are modes:
  shop: *shop
  table: |
    Order,Op,Machine,Worker,Setup,Per unit,Qty,Qty done
    A,10,Saw,Ann,5,2,10,4
    A,10,Saw,Bob,8,3,10,4
    A,10,Milling,,0,5,10,4
  routes: {A: Saw 17 with Ann or Saw 26 with Bob or M1 30 or M2 30}
  says: as a choice
one operator on either machine needs no modes:
  shop: *shop
  table: |
    Order,Op,Machine,Operator,Time
    A,10,M1,Ann,5
    A,10,M2,Ann,8
  routes: {A: M1 5 with Ann or M2 8 with Ann}
  fields: {A: {operations: [{number: "10", times: {M1: 5, M2: 8}, needs: [{name: Ann}]}]}}
a list of people:
  shop: *shop
  table: |
    Order,Machine,Time,Operator
    A,Saw,10,"Ann, Bob"
  asks: may mean all of them or any one
  answer: {column: operator=Operator}
  routes: {A: Saw 10 with Ann + Bob}
a head count settles a list:
  shop: *shop
  table: |
    Order,Machine,Time,Operator,Crew size
    A,Saw,10,"Ann, Bob",1
    B,Saw,10,"Ann, Bob",2
    C,Saw,10,Ann/Bob,1
    D,Saw,10,Crew,2
    E,Saw,10,Ann,0
  routes:
    A: Saw 10 with Ann or Saw 10 with Bob
    B: Saw 10 with Ann + Bob
    C: Saw 10 with Ann or Saw 10 with Bob
    D: Saw 10 with Crew x2
    E: Saw 10
a head count of the resource in its title:
  shop: *shop
  table: |
    Order,Machine,Time,Crew size,Attended (min)
    A,Press,90,2,15
    B,Press,90,,
  routes: {A: Press 90 with Crew x2 for 15, B: Press 90}
half a person:
  shop: *shop
  table: |
    Order,Machine,Time,Crew size
    A,Press,90,0.5
  asks: is not a whole number of people
a named operator is one of those with the skill:
  shop: *shop
  table: |
    Order,Machine,Time,Operator,Skill,Operators
    A,Saw,10,Ann,welding,1
    B,Saw,10,Ann,welding,2
  routes: {A: Saw 10 with Ann, B: Saw 10 with Ann + welding}
an operator without the skill:
  shop: *shop
  table: |
    Order,Machine,Time,Operator,Skill
    A,Saw,10,Bob,turning
  asks: "'Bob' lacks the skill 'turning'"
a setter stays for the setup:
  shop: *shop
  table: |
    Order,Machine,Setup,Per unit,Qty,Setter,Operator
    A,Press,20,1,100,Ann,Bob
  routes: {A: Press 120 with Bob + Ann for 20}
someone whom the shop does not have:
  shop: *shop
  table: |
    Order,Machine,Time,Operator
    A,Saw,10,Ann
    B,Saw,10,Bobb
  asks: "row 3, column D (Operator): unknown resource or skill 'Bobb'; did you mean 'Bob'"
  answer: {column: ignore=Operator}
  routes: {A: Saw 10, B: Saw 10}
people under the title of resources:
  shop: *shop
  table: |
    Order,Resource,Work Center,Time
    A,Ann,Saw,10
  routes: {A: Saw 10 with Ann}
people under a strange title:
  shop: *shop
  table: |
    Order,Machine,Time,Who
    A,Saw,10,Ann
  asks: names resources of the shop
  answer: {column: operator=Who}
  routes: {A: Saw 10 with Ann}
who did past work:
  shop: *shop
  table: |
    Order,Op,Machine,Time,Status,Employee,Confirmed by
    A,10,Saw,10,Done,Carl,Ann
    A,20,Press,10,In progress,Ann,Ann
    A,30,Saw,10,Open,,
  routes: {A: "Saw done, Press 10, Saw 10"}
  says: took 'Employee' to name who did past work; --column "operator=Employee"
a skill that the machine needs already:
  shop: &lathe
    machines: [{id: Lathe, needs: [turning]}, {id: Saw}]
    resources: [{id: Ann, skills: [turning]}, {id: Bob, skills: [turning]}]
  table: |
    Order,Machine,Time,Skill
    A,Lathe,10,turning
    B,Saw,10,turning
  routes: {A: Lathe 10 with turning, B: Saw 10 with turning}
an operator beside the machine's own:
  shop: *lathe
  table: |
    Order,Machine,Time,Operator
    A,Lathe,10,Ann
  asks: would be a second person
  answer: {column: ignore=Operator}
  routes: {A: Lathe 10 with turning}
a shop without resources:
  shop: {machines: [{id: Saw}]}
  table: |
    Order,Machine,Time,Operator,Crew size
    A,Saw,10,Ann,2
  routes: {A: Saw 10}
  fields: {A: {operations: [{times: {Saw: 10}}]}}
  says: "does not heed 'Operator': names no resource or skill of the shop; list them under its `resources`"
no shop:
  table: |
    Order,Machine,Time,Operator,Tool,Skill
    A,Saw,10,"Smith, John",7,welding
    B,Mill,10,7,"7, Jig",welding
  routes: {A: "Saw 10 with Smith, John + Tool 7", B: Mill 10 with Operator 7 + Tool 7 + Jig}
  says: --column "ignore=Operator" plans without
skills with no shop:
  table: |
    Order,Machine,Time,Skill,Crew size
    A,Saw,10,welding,2
  options: {column: skill=Skill}
  routes: {A: Saw 10 with welding x2}
people as the machines:
  table: |
    Task,Operator,Time
    T1,Ann,10
  asks: may name the machines
  answer: {column: machine=Operator}
  routes: {T1: Ann 10}
a wide table does not say for which step:
  shop: *shop
  table: |
    Order,Saw,Press,Tool
    A,10,20,Jig
  routes: {A: "Saw 10, Press 20"}
  says: --column "tool=Tool" means all
a wide table for all steps:
  shop: *shop
  options: {column: tool=Tool}
  table: |
    Order,Saw,Press,Tool
    A,10,20,Jig
  routes: {A: "Saw 10 with Jig, Press 20 with Jig"}
a mould that is a machine:
  table: |
    Order,Mix,Mould,Pack
    A,1,2,3
  routes: {A: "Mix 1, Mould 2, Pack 3"}
products keep their needs:
  shop:
    machines: [{id: Press}]
    resources: [{id: Ann}, {id: Jig}]
    products: [{id: P, operations: [{machine: Press, per_unit: 2, needs: [Jig]}]}]
  table: |
    Order,Product,Qty,Operator
    A,P,10,Ann
  routes: {A: Press 20 with Jig}
  says: a product's needs stand in the shop file
routings on a second sheet:
  shop: *shop
  sheets:
    Orders: [[Order, Part, Qty], [A, P-1, 10]]
    Routings: [[Part, Machine, Per unit, Tool], [P-1, Press, 2, Mould 7]]
  routes: {A: Press 20 with Mould 7}
