//! What the names of elements and attributes say about their values, in several languages.

use crate::xml::chars::split_name;

/// Words with blanks between them. One that ends in `*` may be any part of a name, and any other
/// must be a whole word of it.
#[derive(Clone, Copy)]
pub(super) struct Words(&'static str);

pub(super) const STARTS: Words = Words(
    "start* begin* since* from* effective* onset opened von ab seit anfang* début* debut* depuis* \
     du de desde* inicio* início* inici inizio* dal da van vanaf* ingang* fra från fran fom od \
     alku* alkaen* poczatek* kezdet* başlangıç* baslangic* начал* с 开始* 開始*",
);
pub(super) const ENDS: Words = Words(
    "end until* till* thru* through* stop* finish* expir* to closed ende* bis fin jusqu* au a \
     hasta* fim até ate termino* fine al tot eind* til tom slut* do loppu* asti* koniec* konec* \
     vege* bitiş* bitis* конец* оконч* по 结束* 終了*",
);
pub(super) const LENGTHS: Words = Words("dur dura* duré* duree* dauer* duur* varighe* kesto*");
/// These measure other things too, so their values need a unit of time.
pub(super) const EXTENTS: Words = Words("length* len span lasts for länge* laenge*");
/// An element with such a name is there to hold its parent's time.
pub(super) const TIMES: Words = Words(
    "time* date* datum* period* périod* valid* effective* interval* spell* when lifespan* dur \
     duration* zeit* gültig* gueltig* vigen* fecha* tempo* geldig* giltig* tijd* horodat*",
);
/// An element with such a name describes its parent.
pub(super) const HEADERS: Words = Words("did head header meta metadata info properties quality");
pub(super) const MOMENTS: Words = Words("when instant* moment* timestamp* zeitpunkt* stichtag*");
/// Something that happened once, and is no less true afterwards.
pub(super) const EVENTS: Words = Words(
    "birth* born dob death* died creat* made modif* chang* updat* edited publi* pub issued sent \
     received order* ship* deliver* paid pay* due invoice* purchase* sale* sold bid* event* log \
     login* mail* email* message* msg comment* post tweet* transaction* accessed retrieved \
     generated released hired founded geb* gestorben* tod* sterbe* erstell* geändert* geaendert* \
     bestell* liefer* ereignis* naiss* décès* deces* nacim* nasci* morte* muerte* falle* pedido*",
);
/// A record that the next of its kind replaces.
pub(super) const STATES: Words =
    Words("rev revision* version* rate price* tariff* state status reading* sample* fassung*");
pub(super) const POSITIONS: Words = Words("lat latitude");
/// What tells one thing from another.
pub(super) const NAMES: Words = Words("name title label nom nombre nome titel titre naam");
pub(super) const KEYS: Words =
    Words("id ref key code channel* sensor* station* device* symbol* currency* kanal* sender");
/// Numbers that are places in a text, ends of a link, amounts or labels.
pub(super) const OTHER_NUMBERS: Words = Words(
    "page* biblscope* citedrange* locus* offset* verse* folio* pp line lines col column row char \
     byte index pos token arc link connection price* cost* amount* salary* fee number* no nr \
     isbn issn zip port size weight height width seite* preis* prix* precio* prezzo* pagina* página*",
);
pub(super) const CONFIDENCES: Words = Words(
    "conf cert prob confidence* confian* confiden certain* certez* certitud* probab* likel* \
     reliab* konfidenz* wahrsch* sicherheit fiabil* zekerheid* betrouwb*",
);
/// These are confidences only as attributes from 0 to 1.
pub(super) const SCORES: Words = Words("prob* conf* cert* score* p wc pc weight");

/// The words of `validFrom` or `valid_from`, in lower case.
fn words_of(name: &str) -> Vec<String> {
    let (mut spaced, mut was_lower) = (String::new(), false);
    for c in split_name(name).1.chars() {
        spaced.extend((c.is_uppercase() && was_lower).then_some(' '));
        spaced.extend(if c.is_alphabetic() { c } else { ' ' }.to_lowercase());
        was_lower = c.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

impl Words {
    /// What is left of a name without the first of these that it has.
    pub fn rest_of(self, name: &str) -> Option<String> {
        let words = words_of(name);
        let joined = words.concat();
        self.0.split(' ').find_map(|entry| match entry.strip_suffix('*') {
            Some(part) => joined.contains(part).then(|| joined.replacen(part, "", 1)),
            None => {
                let at = words.iter().position(|word| word == entry)?;
                Some(words[..at].concat() + &words[at + 1..].concat())
            }
        })
    }

    pub fn has(self, name: &str) -> bool {
        self.rest_of(name).is_some()
    }

    /// Whether the name is one of these and nothing more.
    pub fn is(self, name: &str) -> bool {
        self.rest_of(name).is_some_and(|rest| rest.is_empty())
    }

    /// Whether any step of a path has one of these.
    pub fn is_in(self, path: &str) -> bool {
        path.split('/').any(|step| self.has(step))
    }
}

/// The name that is most likely to have been meant: one that differs only in case, prefix or a
/// letter or two, or else one that starts or ends with it.
pub(crate) fn nearest<'a>(wanted: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let plain = |name: &str| split_name(name).1.to_lowercase();
    let wanted = plain(wanted);
    let most = (wanted.chars().count() / 3).min(2);
    let distance = |name: &str| {
        let name = plain(name);
        let is_part = wanted.len() > 1 && (name.starts_with(&wanted) || name.ends_with(&wanted));
        let is_near = name.len().abs_diff(wanted.len()) <= 4 * most;
        let edits =
            is_near.then(|| strsim::osa_distance(&name, &wanted)).filter(|&edits| edits <= most);
        edits.or(is_part.then_some(name.len() + most))
    };
    names.filter_map(|name| Some((distance(name)?, name))).min().map(|found| found.1)
}
