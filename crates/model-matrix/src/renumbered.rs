//! A table of new rows, presented with the columns of the table that a design was made from.

use crate::formula::Usage;
use crate::source::{Record, Roles, Source, Visit};
use crate::{Error, Place, Table, header::Header};
use std::borrow::Cow;

pub(crate) struct Renumbered<'a> {
    new_rows: Box<dyn Source + 'a>,
    header: Header,
    roles: Roles,
    /// For each used column of the header, its place in the new rows.
    places: Vec<usize>,
}

impl<'a> Renumbered<'a> {
    pub(crate) fn new(table: &'a Table, header: Header, roles: Roles) -> Result<Self, Error> {
        let used: Vec<usize> =
            (0..header.width()).filter(|&column| roles.of(column).usage.is_used()).collect();
        let names: Vec<String> =
            used.iter().map(|&column| header.name(column).to_owned()).collect();

        let mut places = vec![0; header.width()];
        let new_rows = table.source(&names, |new_header| {
            let mut usages = vec![Usage::default(); new_header.width()];

            for &column in &used {
                places[column] = new_header.find(header.name(column))?;
                usages[places[column]] = roles.of(column).settled();
            }
            Ok(usages)
        })?;

        Ok(Self { new_rows, header, roles, places })
    }
}

impl Source for Renumbered<'_> {
    fn header(&self) -> &Header {
        &self.header
    }

    fn roles(&self) -> &Roles {
        &self.roles
    }

    fn warnings(&self) -> &[String] {
        self.new_rows.warnings()
    }

    fn for_each_record(
        &self,
        visit: &mut Visit<'_>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Vec<String>, Error> {
        let mut renumber = |record: &dyn Record| visit(&NewRecord { record, places: &self.places });

        self.new_rows.for_each_record(&mut renumber, progress)
    }
}

struct NewRecord<'a> {
    record: &'a dyn Record,
    places: &'a [usize],
}

impl Record for NewRecord<'_> {
    fn place(&self) -> Place {
        self.record.place()
    }

    fn label(&self) -> &[u8] {
        self.record.label()
    }

    fn number(&self, column: usize) -> Result<Option<f64>, Error> {
        self.record.number(self.places[column])
    }

    fn level(&self, column: usize) -> Result<Option<Cow<'_, str>>, Error> {
        self.record.level(self.places[column])
    }
}
