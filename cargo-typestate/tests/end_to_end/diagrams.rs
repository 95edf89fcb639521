//! `cargo typestate diagram`

use expect_test::expect;

use crate::support::*;

const SOURCE: &str = "use std::collections::{HashMap, HashSet};
use typestate_macros::*;

#[typestate(Closed | Open { Idle | Busy, Plain | Secure }, drop_in(Closed))]
pub struct Connection {}

impl Connection {
    #[transition(-> Closed)]
    pub fn new() -> Self { Connection {} }
    #[transition(Closed -> match result { Ok(_) => Idle & Plain, Err(_) => Closed })]
    pub fn connect(&mut self) -> Result<(), ()> { Ok(()) }
    #[transition(Idle & Plain -> Secure)]
    pub fn start_tls(&mut self) {}
    #[transition(Idle -> Busy)]
    pub fn send(&mut self) {}
    #[transition(Open -> Idle)]
    pub fn cancel(&mut self) {}
    #[transition(_ -> Closed)]
    pub fn close(&mut self) {}
}

#[abstract_set(members: u32 = set(self.idle) | set(self.busy))]
#[set_invariant(disjoint(self.idle, self.busy) && self.members().is_subset(set(&self.peers)))]
#[set_invariant(keys_where(self.peers, |up| *up) == set(self.busy))]
#[set_invariant(self.idle.len() + self.busy.len() <= self.capacity, self.idle.len() <= 8, self.capacity > 0)]
pub struct Pool { idle: HashSet<u32>, busy: HashSet<u32>, peers: HashMap<u32, bool>, capacity: usize }
";

#[test]
fn states_and_sets_are_drawn() {
    let project = Project::library("net", &format!("{SOURCE}{SOUND}"));
    let draw = |arguments: &[&str]| project.run(&[&["diagram"], arguments].concat());
    expect![[r#"
        flowchart TB
            subgraph n0["States of net::Connection"]
                n1("Closed")
                subgraph n2["Open"]
                    subgraph n3[" "]
                        n4("Idle")
                        n5("Busy")
                    end
                    style n3 stroke-dasharray: 4
                    subgraph n6[" "]
                        n7("Plain")
                        n8("Secure")
                    end
                    style n6 stroke-dasharray: 4
                end
                n9((" "))
                n10(((" ")))
            end
            n9 -->|"new"| n1
            n1 -->|"connect → Ok(_)"| n4
            n1 -->|"connect → Ok(_)"| n7
            n1 -->|"connect → Err(_)<br>close"| n1
            n7 -->|"start_tls if Idle & Plain"| n8
            n4 -->|"send"| n5
            n4 -->|"cancel"| n4
            n5 -->|"cancel"| n4
            n2 -->|"close"| n1
            n1 -->|"drop"| n10
    "#]]
    .assert_eq(&draw(&["Connection"]).exits(0).stdout);
    expect![[r#"
        digraph {
            compound=true
            subgraph cluster_0 {
                graph [label="Sets of net::Pool" style=rounded]
                n1 [label="members()\n= idle ∪ busy" shape=box style=rounded]
                n2 [label="idle\nidle.len() <= 8" shape=box style=rounded]
                n3 [label="busy" shape=box style=rounded]
                n4 [label="peers" shape=box style=rounded]
                n5 [label="keys_where(peers, |up| *up)" shape=box style=rounded]
                n6 [label="idle.len() + busy.len() <= capacity" shape=note]
            }
            n2 -> n1 [label="⊆"]
            n3 -> n1 [label="⊆"]
            n2 -> n3 [label="disjoint" dir=none style=dashed]
            n1 -> n4 [label="⊆"]
            n5 -> n4 [label="⊆"]
            n5 -> n3 [label="=" dir=none]
            n6 -> n2 [label="" dir=none style=dashed]
            n6 -> n3 [label="" dir=none style=dashed]
        }
    "#]]
    .assert_eq(&draw(&["net::Pool", "--format", "dot"]).exits(0).stdout);

    let all = draw(&[]).exits(0).stdout;
    assert!(all.contains("States of net::Connection") && all.contains("Sets of net::Pool"));
    draw(&["Conection"])
        .exits(2)
        .says("did you mean `Connection`?");
    draw(&["Quota"])
        .exits(2)
        .says("`Quota` has no states, and its invariants name no set");
}
