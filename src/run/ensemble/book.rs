//! The files of an ensemble that keeps only a summary.
//!
//! members.csv and failure.txt gain a line for each member. tally.h5 holds the running means and
//! says how much of those two files they cover, so a resume drops any lines that came after it.

use std::io::{BufRead, BufReader};
use std::rc::Rc;

use super::findings::{Findings, within};
use super::tally::Tally;
use crate::error::{Error, Result};
use crate::models::Named;
use crate::parallel::Team;
use crate::run::folder::{AVERAGES, FAILURE, Folder, MEMBER_TABLE, SERIES, TALLY};
use crate::statistics::Average;
use crate::storage::{Legend, Reader, Table, TableFile, Writer, files};

/// Lines wait in memory until there are this many bytes of them.
const BUFFER_BYTES: usize = 1 << 16;

pub struct Book {
    folder: Folder,
    legend: Rc<Legend>,
    tally: Tally,
    /// The members entered, and those of them that failed.
    entries: usize,
    failed: usize,
    /// The quantities whose time averages end each row.
    quantities: Vec<String>,
    rows: Lines,
    failures: Lines,
    is_saved: bool,
}

/// A text file that grows, and exists once it has a line.
struct Lines {
    name: &'static str,
    /// In the file, and still to be written.
    bytes: usize,
    waiting: String,
}

impl Book {
    /// How many members the book in `folder` covers.
    pub fn entries_in(folder: &Folder) -> Result<usize> {
        Self::read(folder).map(|book| book.entries)
    }

    /// Goes on from the book in `folder`, or begins one.
    pub fn open(folder: &Folder, legend: Legend) -> Result<Self> {
        let mut book = Self { legend: legend.into(), ..Self::read(folder)? };
        if !folder.file(TALLY).exists() {
            book.save_tally()?;
        }
        [&mut book.rows, &mut book.failures]
            .into_iter()
            .try_for_each(|lines| lines.write(folder).map(drop))?;
        Ok(book)
    }

    pub fn enter(&mut self, member: u64, findings: Result<Findings>) -> Result<()> {
        if std::mem::take(&mut self.is_saved) {
            files::remove(&self.folder.file(AVERAGES))?;
        }
        self.entries += 1;
        match findings {
            Ok(findings) => {
                self.tally.add(&findings);
                let lines = self.row(member, &findings);
                self.rows.add(&self.folder, &lines)
            }
            Err(error) => {
                let line = format!("member {member}: {error}");
                if self.failed == 0 {
                    log::error!("{}: {line}", self.folder.0.display());
                }
                self.failed += 1;
                self.failures.add(&self.folder, &(line + "\n"))
            }
        }
    }

    /// Shows the means so far, and makes them safe from a kill.
    pub fn save(&mut self) -> Result<()> {
        if !self.is_saved {
            for lines in [&mut self.rows, &mut self.failures] {
                lines.write(&self.folder)?.iter().try_for_each(TableFile::sync)?;
            }
            self.save_tally()?;
            self.tally.publish(&self.folder, &self.legend)?;
            self.is_saved = true;
        }
        Ok(())
    }

    /// Writes all the tables, and returns how many members failed.
    pub fn conclude(&mut self) -> Result<usize> {
        // A kill may have come between the tally and the files that show it.
        self.is_saved = false;
        self.save()?;
        self.tally.publish_averages(&self.folder, &|visit| self.read_averages(visit))?;
        Ok(self.failed)
    }

    fn read(folder: &Folder) -> Result<Self> {
        let (mut counts, mut quantities, mut tally) = ([0u64; 4], String::new(), Tally::default());
        let path = folder.file(TALLY);
        let lost = |error: Error| {
            Error::Run(format!("{error}. Restore a copy, or start over with --fresh"))
        };
        if path.exists() {
            let file = Reader::open(&path).map_err(lost)?.checking();
            file.check_version()?;
            file.fill("counts", &mut counts).map_err(lost)?;
            quantities = file.text("quantities").map_err(lost)?;
            tally = Tally::restore(&file).map_err(lost)?;
        } else if folder.file(MEMBER_TABLE).exists() {
            return Err(folder.taken(MEMBER_TABLE));
        }
        let [entries, failed, row_bytes, failure_bytes] = counts.map(|count| count as usize);
        let lines = |name: &'static str, bytes: usize| {
            let path = folder.file(name);
            if path.metadata().map_or(0, |file| file.len()) < bytes as u64 {
                return Err(lost(Error::cannot_read(&path, "it has lost some of its lines")));
            }
            Ok(Lines { name, bytes, waiting: String::new() })
        };
        Ok(Self {
            folder: folder.clone(),
            legend: Rc::default(),
            tally,
            entries,
            failed,
            quantities: quantities.split_terminator('\0').map(String::from).collect(),
            rows: lines(MEMBER_TABLE, row_bytes)?,
            failures: lines(FAILURE, failure_bytes)?,
            is_saved: true,
        })
    }

    fn save_tally(&self) -> Result<()> {
        let mut file =
            Writer::create(&Team::solo(), &self.folder.file(TALLY))?.with_legend(&self.legend);
        let counts = [self.entries, self.failed, self.rows.bytes, self.failures.bytes];
        file.list("counts", &counts.map(|count| count as u64))?;
        let quantities: String = self.quantities.iter().map(|name| format!("{name}\0")).collect();
        file.text("quantities", &quantities)?;
        self.tally.save(&mut file)?;
        file.commit()
    }

    /// A member's line of members.csv, after the header if it is the first.
    fn row(&mut self, member: u64, findings: &Findings) -> String {
        let (series, averages) = (|| within(&findings.0, SERIES), findings.averages());
        let mut text = String::new();
        if self.entries - self.failed == 1 {
            let columns = series().map(|(name, _)| name.to_owned());
            self.quantities = match averages.is_empty() {
                true => series().skip(2).map(|(name, _)| name.into()).collect(),
                false => averages.iter().map(|(name, _)| name.clone()).collect(),
            };
            let averaged = self.quantities.iter().flat_map(|name| Average::columns(name));
            let names = ["member".into()].into_iter().chain(columns).chain(averaged);
            text = Table::header(&names.map(|name| Table::label(&name)).collect::<Vec<_>>());
        }
        let last = series().map(|(_, column)| column.last().copied().unwrap_or(f64::NAN));
        let averaged =
            self.quantities.iter().flat_map(|name| Average::find(&averages, name).numbers());
        text + &Table::line(
            &[member as f64].into_iter().chain(last).chain(averaged).collect::<Vec<_>>(),
        )
    }

    /// Reads the members' time averages back from members.csv, a line at a time.
    fn read_averages(&self, visit: &mut dyn FnMut(&Named<Average>)) -> Result<()> {
        let path = self.folder.file(MEMBER_TABLE);
        let unreadable = |cause: &dyn std::fmt::Display| Error::cannot_read(&path, cause);
        let file = std::fs::File::open(&path).map_err(|cause| unreadable(&cause))?;
        let blank = |name: &String| (name.clone(), Average::derived(f64::NAN));
        let mut member: Named<Average> = self.quantities.iter().map(blank).collect();
        for line in BufReader::new(file).lines().skip(1) {
            let line = line.map_err(|cause| unreadable(&cause))?;
            let mut cells = line.rsplit(',').map(|cell| cell.parse().ok());
            for (_, average) in member.iter_mut().rev() {
                let [Some(deviation), Some(error), Some(mean)] = [(); 3].map(|()| cells.next()?)
                else {
                    return Err(unreadable(&"a line of it is not all numbers"));
                };
                *average = Average { mean, error, deviation };
            }
            visit(&member);
        }
        Ok(())
    }
}

impl Lines {
    fn add(&mut self, folder: &Folder, lines: &str) -> Result<()> {
        self.waiting += lines;
        if self.waiting.len() >= BUFFER_BYTES {
            self.write(folder)?;
        }
        Ok(())
    }

    /// Makes the file hold just the lines that have been added.
    fn write(&mut self, folder: &Folder) -> Result<Option<TableFile>> {
        if self.bytes + self.waiting.len() == 0 {
            return files::remove(&folder.file(self.name)).map(|()| None);
        }
        let mut file = TableFile::after(&folder.file(self.name), self.bytes as u64)?;
        file.append_text(&self.waiting)?;
        self.bytes += self.waiting.len();
        self.waiting.clear();
        Ok(Some(file))
    }
}
