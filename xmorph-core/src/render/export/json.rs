//! Streams output nodes as JSON.

use std::io::{self, Write};
use std::ops::Range;

use xmorph_meta::{Site, Snapshot, Writing};

use super::reader::{Children, Element, Reader};
use super::schema::Schema;
use super::{Export, FLUSH_FROM, MOST_UNFLUSHED, Written, threads};
use crate::render::{Format, Layout, Made, Member, WriteOptions, site, union};
use crate::support::ids::{Table, TypeId};
use crate::support::interrupt::Interrupt;
use crate::support::parallel;
use crate::support::stack::deeper;

/// Deeper lines get no more blanks, which keeps the output linear in the depth.
const DEEPEST_INDENT: usize = 40;

/// The keys of the members of objects, in quotes and with a colon.
pub(super) struct Keys {
    types: Table<TypeId, Vec<u8>>,
    fields: Vec<Vec<u8>>,
}

impl Keys {
    fn new(schema: &Schema, fields: &[xmorph_meta::Field]) -> Self {
        let key = |name: &str| {
            let mut key = Vec::new();
            push_string(name, &mut key);
            key.push(b':');
            key
        };
        let names = schema.names();
        // An attribute keeps its prefix, since an annotation may have the same local name.
        let of_type = |ty| match schema.types.is_attribute(ty) {
            true => key(&format!("@{}", schema.full_name(ty))),
            false => key(&names[ty]),
        };
        Self {
            types: names.ids().map(of_type).collect::<Vec<_>>().into(),
            fields: fields.iter().map(|field| key(&format!("@{}", field.attribute()))).collect(),
        }
    }
}

/// Where the writer is in the output.
#[derive(Clone, Copy)]
struct Place {
    depth: usize,
    /// The array or object that is open has nothing in it yet.
    is_first: bool,
    /// What is at most this deep starts a line.
    deepest_line: usize,
    /// Each top node is a line, and there is no array around them.
    is_lines: bool,
}

#[derive(Default)]
struct Share {
    bytes: Vec<u8>,
    dropped: u64,
    is_whole: bool,
}

struct Writer<'a, 's, 'o, M: Snapshot> {
    export: &'s Export<'a, M>,
    reader: Reader<'a, 's, M>,
    keys: &'s Keys,
    place: Place,
    fields: Vec<String>,
    buffer: Vec<u8>,
    /// Without one, the buffer is a share that another thread will pass on.
    sink: Option<&'o mut dyn Write>,
}

pub(super) fn write<M: Snapshot>(
    export: &Export<'_, M>,
    nodes: Range<usize>,
    format: Format,
    options: &WriteOptions,
    out: &mut dyn Write,
) -> io::Result<Written> {
    let is_lines = format == Format::JsonLines;
    let deepest_line = match options.layout {
        _ if is_lines => 0,
        Layout::Compact => 0,
        Layout::Indented => 1,
        Layout::Pretty => usize::MAX,
    };
    let place = Place { depth: 0, is_first: true, deepest_line, is_lines };
    let keys = export.keys.get_or_init(|| Keys::new(&export.schema, &export.document.tree.fields));
    let mut writer = Writer::new(export, keys, place, threads(export.document), Some(out));
    let (always, has_any) = (M::always(), !nodes.is_empty());
    match is_lines {
        true => writer.items(&export.top, nodes, &always, false)?,
        false => writer.array(&export.top, nodes, &always)?,
    }
    writer.buffer.extend((has_any || !is_lines).then_some(b'\n'));
    writer.flush()?;
    Ok(Written { dropped: writer.reader.joiner.dropped, ..Written::default() })
}

impl<'a, 's, 'o, M: Snapshot> Writer<'a, 's, 'o, M> {
    fn new(
        export: &'s Export<'a, M>,
        keys: &'s Keys,
        place: Place,
        threads: usize,
        sink: Option<&'o mut dyn Write>,
    ) -> Self {
        let (reader, fields) = (export.reader(threads), vec![String::new(); keys.fields.len()]);
        Self { export, reader, keys, place, fields, buffer: Vec::new(), sink }
    }

    fn array(
        &mut self,
        siblings: &Children<'a, M>,
        run: Range<usize>,
        parent: &M,
    ) -> io::Result<()> {
        self.open(b'[');
        self.items(siblings, run, parent, false)?;
        self.close(b']');
        Ok(())
    }

    /// Writes some elements as the items of an array. A `named` one is an object with one member.
    fn items(
        &mut self,
        siblings: &Children<'a, M>,
        run: Range<usize>,
        parent: &M,
        are_named: bool,
    ) -> io::Result<()> {
        let in_turn = |writer: &mut Writer<'a, 's, '_, M>, run: Range<usize>| {
            run.clone().try_for_each(|index| {
                writer.reader.look_ahead(siblings, index, &run);
                writer.item(siblings, &siblings.elements[index], parent, are_named)
            })
        };
        let Some(shares) = self.reader.shares(siblings, &run) else { return in_turn(self, run) };
        let (export, keys, place) = (self.export, self.keys, self.place);
        let new_worker = || {
            let (mut writer, shares) = (Writer::new(export, keys, place, 1, None), &shares);
            move |job: usize, share: &mut Share| {
                writer.place = Place { is_first: place.is_first && job == 0, ..place };
                writer.buffer = std::mem::take(&mut share.bytes);
                writer.buffer.clear();
                share.is_whole = in_turn(&mut writer, shares[job].clone()).is_ok();
                share.bytes = std::mem::take(&mut writer.buffer);
                share.dropped = std::mem::take(&mut writer.reader.joiner.dropped);
            }
        };
        parallel::in_order((shares.len(), self.reader.threads), new_worker, |job, share| {
            if !share.is_whole {
                return in_turn(self, shares[job].clone());
            }
            self.flush()?;
            self.place.is_first = false;
            self.reader.joiner.dropped += share.dropped;
            self.sink.as_mut().map_or(Ok(()), |sink| sink.write_all(&share.bytes))
        })
    }

    /// Where an element's annotation goes: in attributes, since there are no carriers.
    #[inline]
    fn site(&self, members: &[Member<M>]) -> Site {
        let Reader { document, plan, schema, .. } = self.reader;
        let shortcuts = &plan[members[0].target()].shortcuts;
        let stated = site(document, plan, members).1;
        Site::new(stated, shortcuts.applicable, shortcuts.free & schema.kinds.attributes)
    }

    /// Writes an element as one item, or as one for each part of its annotation.
    #[inline]
    fn item(
        &mut self,
        siblings: &Children<'a, M>,
        element: &Element,
        parent: &M,
        is_named: bool,
    ) -> io::Result<()> {
        let (document, plan) = (self.reader.document, self.reader.plan);
        let members = siblings.members(element);
        let (whole, site) = (union(members, &document.context), self.site(members));
        let mut write = |members: &[Member<M>], value: &M| {
            self.separate();
            if is_named {
                self.open(b'{');
                self.key(&self.keys.types[element.ty]);
            }
            self.value(element, members, [value, parent], site)?;
            if is_named {
                self.close(b'}');
            }
            Ok(())
        };
        match whole.split(parent, site, &document.context) {
            None => write(members, &whole),
            Some(parts) => document.each_part(plan, members, (&whole, &parts), &mut write),
        }
    }

    #[inline]
    fn value(
        &mut self,
        element: &Element,
        members: &[Member<M>],
        [value, parent]: [&M; 2],
        site: Site,
    ) -> io::Result<()> {
        let Reader { document, schema, .. } = self.reader;
        let (ty, facts) = (&schema.types[element.ty], schema.facts[element.ty]);
        let (made, mut written) = (element.made.as_deref(), 0);
        let writing = &mut Writing::new(site, &mut self.fields, &mut written);
        value.write_under(parent, writing, &document.context);
        written &= schema.kinds.attributes;
        let is_bare = ty.elements.is_empty() && ty.attributes.is_empty();
        if is_bare && facts.has_text && !facts.is_annotated && written == 0 {
            push_string(&self.reader.text(members, made), &mut self.buffer);
        } else {
            self.open(b'{');
            self.attributes(members, made, written);
            deeper(|| self.content(element, members, value))?;
            self.close(b'}');
        }
        if self.buffer.len() >= FLUSH_FROM { self.flush() } else { Ok(()) }
    }

    /// Writes an element's attributes, and the annotation fields that have a bit in `written`.
    #[inline]
    fn attributes(&mut self, members: &[Member<M>], made: Option<&Made>, mut written: u16) {
        let (keys, place, buffer) = (self.keys, &mut self.place, &mut self.buffer);
        let mut add = |key: &[u8], text: &str| {
            place.key(key, buffer);
            push_string(text, buffer);
        };
        self.reader.attributes(members[0].dln, made, |ty, text| add(&keys.types[ty], &text));
        while written != 0 {
            let field = written.trailing_zeros() as usize;
            add(&keys.fields[field], &self.fields[field]);
            written &= written - 1;
        }
    }

    fn content(&mut self, element: &Element, members: &[Member<M>], value: &M) -> io::Result<()> {
        let mut children = self.reader.open(members, element.made.as_deref());
        let outcome = match self.reader.schema.facts[element.ty] {
            facts if facts.is_mixed => self.mixed(&children, value),
            facts => {
                let text = children.take_text();
                if facts.has_text && !text.is_empty() {
                    self.key(b"\"#text\":");
                    push_string(&text, &mut self.buffer);
                }
                children.sort_by_type();
                self.by_type(element.ty, &children, value)
            }
        };
        self.reader.close(children);
        outcome
    }

    fn by_type(&mut self, ty: TypeId, children: &Children<'a, M>, value: &M) -> io::Result<()> {
        let (schema, context, mut next) = (self.reader.schema, &self.reader.document.context, 0);
        for &child in &schema.types[ty].elements {
            let is_there = children.elements.get(next).is_some_and(|element| element.ty == child);
            let run = if is_there { children.run_from(next) } else { next..next };
            next = run.end;
            if !is_there && !schema.facts[child].repeats {
                continue;
            }
            self.key(&self.keys.types[child]);
            if let ([only], false) = (&children.elements[run.clone()], schema.facts[child].repeats)
            {
                let members = children.members(only);
                let (whole, site) = (union(members, context), self.site(members));
                if whole.split(value, site, context).is_none() {
                    self.value(only, members, [&whole, value], site)?;
                    continue;
                }
            }
            self.array(children, run, value)?;
        }
        Ok(())
    }

    fn mixed(&mut self, children: &Children<'a, M>, value: &M) -> io::Result<()> {
        self.key(b"\"#content\":");
        self.open(b'[');
        let mut next = 0;
        for (before, text) in &children.texts {
            self.items(children, std::mem::replace(&mut next, *before)..*before, value, true)?;
            self.separate();
            push_string(text, &mut self.buffer);
        }
        self.items(children, next..children.elements.len(), value, true)?;
        self.close(b']');
        Ok(())
    }

    #[inline]
    fn open(&mut self, bracket: u8) {
        self.buffer.push(bracket);
        (self.place.depth, self.place.is_first) = (self.place.depth + 1, true);
    }

    #[inline]
    fn close(&mut self, bracket: u8) {
        let has_lines = !self.place.is_first && self.place.depth <= self.place.deepest_line;
        (self.place.depth, self.place.is_first) = (self.place.depth - 1, false);
        if has_lines {
            self.place.new_line(&mut self.buffer);
        }
        self.buffer.push(bracket);
    }

    #[inline]
    fn separate(&mut self) {
        self.place.separate(&mut self.buffer);
    }

    #[inline]
    fn key(&mut self, key: &[u8]) {
        self.place.key(key, &mut self.buffer);
    }

    fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Some(sink) => {
                Interrupt::check();
                sink.write_all(&self.buffer).map(|()| self.buffer.clear())
            }
            None if self.buffer.len() > MOST_UNFLUSHED => Err(io::ErrorKind::OutOfMemory.into()),
            None => Ok(()),
        }
    }
}

impl Place {
    /// Writes what comes before an item or a member.
    #[inline]
    fn separate(&mut self, out: &mut Vec<u8>) {
        let is_line = self.is_lines && self.depth == 0;
        if !std::mem::take(&mut self.is_first) {
            out.push(if is_line { b'\n' } else { b',' });
        }
        if self.depth <= self.deepest_line && !is_line {
            self.new_line(out);
        }
    }

    #[inline]
    fn key(&mut self, key: &[u8], out: &mut Vec<u8>) {
        self.separate(out);
        out.extend_from_slice(key);
        if self.depth <= self.deepest_line {
            out.push(b' ');
        }
    }

    fn new_line(&self, out: &mut Vec<u8>) {
        out.push(b'\n');
        out.extend(std::iter::repeat_n(b' ', 2 * self.depth.min(DEEPEST_INDENT)));
    }
}

#[inline]
fn push_string(text: &str, out: &mut Vec<u8>) {
    // Writing to a vector cannot fail.
    let _ = serde_json::to_writer(out, text);
}
