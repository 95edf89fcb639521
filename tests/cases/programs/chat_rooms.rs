use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt;
use typestate_macros::*;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug)]
pub struct UserId(pub u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug)]
pub enum Rank {
    Guest,
    Member,
    Moderator,
    Owner,
}

#[set_invariant(keys_where(self.members, |rank| *rank == Rank::Owner) == set![self.owner])]
#[set_invariant(self.staff as usize == keys_where(self.members, |rank| *rank >= Rank::Moderator).len())]
#[set_invariant(disjoint(self.members, self.invited, self.banned))]
#[derive(Debug, Clone)]
pub struct Room {
    members: HashMap<UserId, Rank>,
    invited: BTreeSet<UserId>,
    banned: Vec<UserId>,
    owner: UserId,
    staff: u16,
    topic: String,
}

impl Room {
    pub fn new(owner: UserId) -> Box<Self> {
        Box::new(Room {
            members: [(owner, Rank::Owner)].into_iter().collect(),
            invited: BTreeSet::new(),
            banned: Vec::new(),
            owner,
            staff: 1,
            topic: String::new(),
        })
    }

    fn blank(owner: UserId) -> Self {
        Room {
            members: HashMap::new(),
            invited: BTreeSet::new(),
            banned: Vec::new(),
            owner,
            staff: 0,
            topic: String::new(),
        }
    }

    fn assign(&mut self, user: UserId, rank: Rank) {
        if self
            .members
            .insert(user, rank)
            .is_some_and(|before| before > Rank::Member)
        {
            self.staff -= 1;
        }
        self.staff += u16::from(rank > Rank::Member);
    }

    pub fn from_a_blank(owner: UserId) -> Self {
        let mut room = Self::blank(owner);
        room.assign(owner, Rank::Owner);
        room
    }

    //~ invariant
    pub fn only_blank(owner: UserId) -> Self {
        Self::blank(owner)
    }

    pub fn hand_over(&mut self, to: UserId) {
        if self.members.contains_key(&to) {
            self.assign(self.owner, Rank::Moderator);
            self.assign(to, Rank::Owner);
            self.owner = to;
        }
    }

    //~ invariant
    pub fn hand_over_to_oneself(&mut self, to: UserId) {
        if self.members.contains_key(&to) {
            self.assign(to, Rank::Owner);
            self.assign(self.owner, Rank::Moderator);
            self.owner = to;
        }
    }

    pub fn accept(&mut self, user: UserId) -> bool {
        self.invited.remove(&user) && self.members.insert(user, Rank::Guest).is_none()
    }

    pub fn invite_all(&mut self, users: impl IntoIterator<Item = u32>) {
        self.invited.extend(
            users
                .into_iter()
                .map(UserId)
                .filter(|user| !self.members.contains_key(user) && !self.banned.contains(user)),
        );
    }

    pub fn admit_everyone(&mut self) {
        self.members.extend(
            std::mem::take(&mut self.invited)
                .into_iter()
                .map(|user| (user, Rank::Guest)),
        );
    }

    pub fn kick(&mut self, by: UserId, user: UserId) -> Option<()> {
        let (&mine, &theirs) = self.members.get(&by).zip(self.members.get(&user))?;
        if mine <= theirs {
            return None;
        }
        self.members.remove(&user);
        self.staff -= (theirs == Rank::Moderator) as u16;
        self.banned.push(user);
        Some(())
    }

    //~ invariant
    pub fn kicks_an_equal(&mut self, by: UserId, user: UserId) {
        if self.members[&by] >= self.members[&user]
            && self.members.remove(&user) >= Some(Rank::Moderator)
        {
            self.staff -= 1;
        }
    }

    pub fn recount(&mut self) {
        self.staff = self
            .members
            .values()
            .filter(|&&rank| rank >= Rank::Moderator)
            .count()
            .try_into()
            .unwrap();
    }

    pub fn recount_by_summing(&mut self) {
        self.staff = self
            .members
            .values()
            .map(|&rank| u16::from(rank >= Rank::Moderator))
            .sum();
    }

    pub fn keep_only_the_owner(&mut self) {
        let owner = self.owner;
        self.members.retain(|&user, _| user == owner);
        self.recount();
    }

    //~ invariant
    pub fn logs_while_broken(&mut self) {
        self.staff = 0;
        println!("{self:?}");
        self.recount();
    }

    pub fn logs_a_field_while_broken(&mut self) {
        self.staff = 0;
        println!("{:?} {}", self.members, self.staff);
        self.recount();
    }

    #[ensures(result >= 1)]
    pub fn staff(&self) -> u16 {
        self.staff
    }

    //~ invariant
    pub fn calls_a_contract_while_broken(&mut self) {
        self.staff += 1;
        let seen = self.staff();
        self.staff = seen - 1;
    }

    pub fn panics_while_broken(&mut self, user: UserId) {
        self.banned.push(user);
        assert!(!self.members.contains_key(&user), "{user:?} is a member");
        self.invited.remove(&user);
    }

    pub fn exits_while_broken(&mut self, fatal: bool) {
        if fatal {
            self.members.clear();
            std::process::exit(1);
        }
    }

    pub fn topic_mut(&mut self) -> &mut String {
        &mut self.topic
    }

    pub fn bans(&mut self) -> std::vec::Drain<'_, UserId> {
        self.banned.drain(..)
    }

    //~ invariant|unknown
    pub fn bans_mut(&mut self) -> &mut [UserId] {
        &mut self.banned
    }

    //~ invariant
    pub(crate) fn reset_staff(&mut self) {
        self.staff = 0;
    }

    fn forget_members(&mut self) {
        self.members.clear();
    }

    //~ invariant
    fn forget_the_owner(&mut self) {
        self.members.remove(&self.owner);
    }

    pub fn actions() -> [fn(&mut Self); 1] {
        [Self::forget_the_owner]
    }
}

//~ invariant
pub fn an_outsider_calls_it(room: &mut Room) {
    room.forget_members();
}

impl fmt::Display for Room {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        prove!(self.members.len() >= 1);
        write!(out, "{} of {}", self.staff, self.members.len())
    }
}

#[set_invariant(self.rooms.contains_key(&self.lobby), keys_where(self.rooms, |room| room.topic.is_empty()).len() <= self.rooms.len())]
pub struct Server {
    rooms: BTreeMap<u32, Room>,
    lobby: u32,
    archive: Vec<Room>,
    draft: Option<Box<Room>>,
}

impl Server {
    pub fn archive(&mut self, id: u32) {
        if id != self.lobby {
            self.archive.extend(self.rooms.remove(&id));
        }
    }

    #[never_panics]
    pub fn lobby(&mut self) -> &mut Room {
        self.rooms.get_mut(&self.lobby).expect("the lobby stays")
    }

    //~ invariant
    pub fn archives_emptied(&mut self, id: u32) {
        if id != self.lobby
            && let Some(mut room) = self.rooms.remove(&id)
        {
            room.members.clear();
            self.archive.push(room);
        }
    }

    pub fn destroys_emptied(&mut self) {
        if let Some(mut room) = self.archive.pop() {
            room.members.clear();
        }
    }

    //~ invariant
    pub fn edits_the_draft(&mut self, owner: UserId) {
        if let Some(room) = &mut self.draft {
            room.owner = owner;
        }
    }

    //~ invariant
    pub fn edits_the_last(&mut self) {
        if let [.., last] = self.archive.as_mut_slice() {
            last.staff = 1;
        }
    }

    pub fn moves_invitations(&mut self, at: usize) {
        let (before, after) = self.archive.split_at_mut(at);
        if let (Some(a), Some(b)) = (before.last_mut(), after.first_mut()) {
            a.invited.clear();
            std::mem::swap(&mut a.topic, &mut b.topic);
        }
    }

    //~ invariant
    pub fn exports_lazily(&self) -> impl Iterator<Item = Room> + '_ {
        self.archive.iter().cloned().map(|mut room| {
            room.staff = 0;
            room
        })
    }

    //~ invariant
    pub fn fails_with_the_room(&mut self) -> Result<(), (String, Room)> {
        let mut room = self.archive.remove(0);
        room.staff = 0;
        Err(("bad".into(), room))
    }
}

macro_rules! bounded {
    ($name:ident, $max:expr) => {
        #[set_invariant(self.0 <= $max)]
        #[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
        pub struct $name(u8);
        impl $name {
            pub fn new(value: u8) -> Option<Self> {
                (value <= $max).then(|| Self(value))
            }
        }
    };
}
bounded!(Percent, 100);

impl Percent {
    pub const FULL: Self = Self(100);

    //~ invariant
    pub const OVER: Self = Self(101);

    pub fn eagerly(value: u8) -> Option<Self> {
        (value <= 100).then_some(Self(value))
    }

    pub fn filtered(value: u8) -> Option<Self> {
        Some(value).filter(|&value| value <= 100).map(Self)
    }

    pub fn rest(self) -> Self {
        Self(Self::FULL.0 - self.0)
    }

    pub fn scaled(level: u8) -> Self {
        Self((level as u32 * 100 / 255) as u8)
    }

    pub fn larger(self, other: Self) -> Self {
        if self > other { self } else { other }
    }

    pub fn preset(level: usize) -> Self {
        const STEPS: [u8; 4] = [0, 25, 50, 100];
        Self(STEPS[level % 4])
    }

    //~ invariant
    pub fn from_a_fraction(fraction: f32) -> Self {
        Self((fraction * 100.0) as u8)
    }
}

//~ invariant
impl std::ops::Add for Percent {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

#[set_invariant(set(self.0).all(|port| *port >= 1024), set(self.1).all(|port| *port < 1024 && port % 2 == 0))]
pub struct Ports(HashSet<u16>, BTreeSet<u16>);

impl Ports {
    pub fn defaults() -> Self {
        Ports((8000..8010).collect(), [22, 80].into())
    }

    //~ invariant
    pub fn defaults_with_tls() -> Self {
        Ports(HashSet::new(), BTreeSet::from([22, 80, 443]))
    }

    //~ invariant
    pub fn shift_wraps(&mut self) {
        self.0 = self.0.iter().map(|port| port.wrapping_add(1)).collect();
    }

    pub fn validated(ports: HashSet<u16>) -> Result<Self, u16> {
        for &port in &ports {
            if port < 1024 {
                return Err(port);
            }
        }
        Ok(Ports(ports, BTreeSet::new()))
    }

    pub fn validated_by_the_least(ports: HashSet<u16>) -> Option<Self> {
        (*ports.iter().min()? >= 1024).then(|| Ports(ports, BTreeSet::new()))
    }
}

mod flags {
    use typestate_macros::*;

    #[abstract_set(raised: u8)]
    #[derive(Clone, Copy)]
    pub struct Mask(u32);

    impl Mask {
        #[trusted]
        #[ensures(result.raised().is_empty())]
        pub fn empty() -> Self {
            Mask(0)
        }

        #[trusted]
        #[ensures(result.raised() == self.raised() | set![bit])]
        pub fn with(self, bit: u8) -> Self {
            Mask(self.0 | 1 << bit)
        }

        #[trusted]
        #[ensures(result.raised() == self.raised() - other.raised())]
        pub fn without(self, other: Self) -> Self {
            Mask(self.0 & !other.0)
        }

        #[trusted]
        #[ensures(match result { Some(bit) => self.raised().contains(&bit), None => self.raised().is_empty() })]
        pub fn lowest(&self) -> Option<u8> {
            (self.0 != 0).then(|| self.0.trailing_zeros() as u8)
        }

        #[trusted]
        #[ensures(result == self.raised().len())]
        pub fn count(&self) -> usize {
            self.0.count_ones() as usize
        }
    }
}
use flags::Mask;

#[set_invariant(self.pending.raised().is_subset(self.enabled.raised()))]
pub struct Interrupts {
    enabled: Mask,
    pending: Mask,
}

impl Interrupts {
    pub fn enable_all(lines: &[u8]) -> Self {
        Self {
            enabled: lines
                .iter()
                .fold(Mask::empty(), |mask, &line| mask.with(line)),
            pending: Mask::empty(),
        }
    }

    pub fn enable(&mut self, lines: &[u8]) {
        for &line in lines {
            self.enabled = self.enabled.with(line);
        }
    }

    pub fn disable(&mut self, lines: Mask) {
        self.enabled = self.enabled.without(lines);
        self.pending = self.pending.without(lines);
    }

    #[ensures(self.pending.raised().is_empty())]
    pub fn serve(&mut self, mut handler: impl FnMut(u8)) {
        while let Some(line) = self.pending.lowest() {
            handler(line);
            self.pending = self.pending.without(Mask::empty().with(line));
        }
    }

    #[never_panics]
    pub fn quiet(&self) -> usize {
        self.enabled.count() - self.pending.count()
    }

    //~ invariant
    pub fn disable_leaves_pending(&mut self, lines: Mask) {
        self.enabled = self.enabled.without(lines);
    }
}
