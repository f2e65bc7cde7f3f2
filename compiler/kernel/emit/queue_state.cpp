// How a queue kernel reads and writes state.
#include <fmt/format.h>

#include <algorithm>

#include "compiler/kernel/emit/queue_emitter.h"
#include "compiler/kernel/plan/tools.h"

namespace nines::kernel {
namespace {

std::string setter_of(int slot) { return fmt::format("set{}", slot); }
std::string refresher_of(int slot) { return fmt::format("refresh{}", slot); }

}  // namespace

void QueueEmitter::define(const std::string& name, std::initializer_list<IrValue> parameters,
                          const Code& body) {
  state = {"%state", IrType::pointer};
  inputs = {"%inputs", IrType::pointer};
  std::vector<IrValue> all{frame, state, inputs};
  all.insert(all.end(), parameters);
  ir.define(name, Linkage::internal, all, body);
}

void QueueEmitter::call(const std::string& name, std::initializer_list<IrValue> arguments) {
  std::vector<IrValue> all{frame, state, inputs};
  all.insert(all.end(), arguments);
  ir.call(IrType::none, {"@" + name, IrType::pointer}, all);
}

IrValue QueueEmitter::stored(int slot, const IrValue& member) {
  const simulate::Slot& place = program.slots[slot];
  if (!place.is_boolean) return ir.load(IrType::real, ir.element(at(place.at), member, 8));
  return ir.compare("ne", ir.load(IrType::byte, ir.element(at(place.at), member, 1)),
                    zero(IrType::byte));
}

void QueueEmitter::store(int slot, const IrValue& member, const IrValue& value) {
  const simulate::Slot& place = program.slots[slot];
  const IrValue bytes = place.is_boolean ? ir.cast("zext", value, IrType::byte) : value;
  ir.store(bytes, ir.element(at(place.at), member, place.is_boolean ? 1 : 8));
}

IrValue QueueEmitter::read(int slot, const IrValue& member) {
  if (const int cycle = plan.slots[slot].cycle; cycle >= 0)
    service(&Frame::catch_up, word(cycle), member);
  return stored(slot, member);
}

void QueueEmitter::write(int slot, const IrValue& member, const IrValue& value) {
  call(setter_of(slot), {member, value});
}

void QueueEmitter::define_setter(int slot) {
  const bool is_boolean = program.slots[slot].is_boolean;
  const IrValue member{"%member", IrType::word};
  const IrValue given{"%value", is_boolean ? IrType::bit : IrType::real};
  define(setter_of(slot), {member, given}, [&] {
    const IrValue before = stored(slot, member);
    ir.when(ir.compare("ne", before, given), [&] {
      const IrValue to = is_boolean ? ir.to_real(given) : given;
      const IrValue from = is_boolean ? ir.subtract(real(1), to) : before;
      const IrValue watching = ir.load(IrType::word, field(offsetof(Frame, watching)));
      const int roster = plan.slots[slot].roster;
      const auto tell = [&] {
        if (const simulate::Slot& own = program.slots[slot]; own.is_summarised) {
          service(&Frame::save, ir.element(at(own.at), member, is_boolean ? 1 : 8));
        } else {
          service(&Frame::changing, word(slot), member, from, to);
        }
        if (std::ranges::count(program.counted_sets, slot, &simulate::CountedSets::counts) > 0)
          service(&Frame::recount, word(slot), member, to);
        if (roster >= 0) service(&Frame::enrol, word(roster), member, ir.packed(given));
      };
      const auto keep_roster = [&] {
        if (roster >= 0) enrol(program.rosters[roster], member, given);
      };
      const IrValue is_watched = ir.compare("ne", watching, word(0));
      program.summarises() ? ir.when(is_watched, tell, keep_roster)
                           : ir.seldom(is_watched, tell, keep_roster);
      store(slot, member, given);
      const IrValue change = ir.subtract(to, from);
      for (const Dependent& dependent : plan.slots[slot].dependents)
        notify(dependent, member, change);
    });
  });
  if (program.slots[slot].kept && plan.slots[slot].formula) define_refresher(slot);
}

// The runtime does the same where it must be able to take it back.
void QueueEmitter::enrol(const simulate::Roster& roster, const IrValue& member,
                         const IrValue& belongs) {
  const IrValue count = ir.load(IrType::word, at(roster.count));
  const auto entry = [&](simulate::Offset array, const IrValue& i) {
    return ir.element(at(array), i, 4);
  };
  const auto put = [&](const IrValue& moved, const IrValue& place, int64_t change) {
    const IrValue narrow_member = ir.cast("trunc", moved, IrType::half);
    ir.store(narrow_member, entry(roster.list, place));
    const IrValue narrow_place = ir.cast("trunc", place, IrType::half);
    ir.store(narrow_place, entry(roster.place, moved));
    const IrValue total = ir.add(count, word(change));
    ir.store(total, at(roster.count));
  };
  ir.when(
      belongs, [&] { put(member, count, 1); },
      [&] {
        const IrValue last = load_half(entry(roster.list, ir.subtract(count, word(1))));
        put(last, load_half(entry(roster.place, member)), -1);
      });
}

IrValue QueueEmitter::load_half(const IrValue& pointer) {
  return ir.cast("sext", ir.load(IrType::half, pointer), IrType::word);
}

void QueueEmitter::define_refresher(int slot) {
  const IrValue member{"%member", IrType::word};
  define(refresher_of(slot), {member}, [&] {
    bind({plan.slots[slot].binder, model::index(0), program.slots[slot].size}, member,
         [&] { write(slot, member, value(plan.slots[slot].formula)); });
  });
}

void QueueEmitter::notify(const Dependent& dependent, const IrValue& member,
                          const IrValue& change) {
  const int id = dependent.id;
  const Reach& reach = dependent.reach;
  const bool many = reach.kind != Reach::Kind::window || reach.divisor > 1;
  switch (dependent.kind) {
    case Dependent::Kind::formula:
      return each_reader(reach, member, program.slots[id].size,
                         [&](const IrValue& reader) { call(refresher_of(id), {reader}); });
    case Dependent::Kind::sum:
      return each_reader(reach, member, program.slots[id].size, [&](const IrValue& reader) {
        write(id, reader, ir.add(stored(id, reader), change));
      });
    case Dependent::Kind::rule:
      return each_reader(reach, member, program.rules[id].count, [&](const IrValue& reader) {
        note(program.rules[id].worklist, reader, many);
      });
    case Dependent::Kind::shared_speed:
      return ir.store(word(1), at(program.clocks[id].speed_is_stale));
    case Dependent::Kind::clock:
      break;
  }
  const ClockPlan& clock = plan.clocks[id];
  const auto look_again = [&](const IrValue& reader) {
    note(program.clocks[id].worklist, reader, many);
  };
  if (reach.kind != Reach::Kind::all || !clock.candidates)
    return each_reader(reach, member, clock.members.count, look_again);
  each_reader(reach, member, 1,
              [&](const IrValue&) { each_listed(*clock.candidates, clock.members, look_again); });
}

void QueueEmitter::each_reader(const Reach& reach, const IrValue& member, int64_t readers,
                               const Visitor& body) {
  if (reach.kind == Reach::Kind::table) {
    const IrValue entries = table(reach.table);
    const auto entry = [&](const IrValue& i) {
      return ir.to_word(ir.load(IrType::real, ir.element(entries, i, 8)));
    };
    const IrValue from = entry(member);
    return ir.count(from, entry(ir.add(member, word(1))),
                    [&](const IrValue& i) { body(entry(i)); });
  }
  const IrValue distance = ir.subtract(member, word(reach.offset));
  if (reach.kind == Reach::Kind::all) {
    return ir.when(ir.compare("below", distance, word(reach.length)),
                   [&] { ir.repeat(readers, body); });
  }
  if (readers == 1 && reach.divisor == 1 && reach.shift == 0) {
    return ir.when(ir.compare("below", distance, word(reach.length)), [&] { body(word(0)); });
  }
  if (reach.stride == 1 && reach.length == 1 && reach.divisor == 1 && reach.shift >= 0) {
    const IrValue reader = ir.subtract(distance, word(reach.shift));
    return ir.when(ir.compare("below", reader, word(readers)), [&] { body(reader); });
  }
  const IrValue window = ir.quotient(distance, reach.stride);
  const IrValue within = ir.subtract(distance, ir.multiply(window, word(reach.stride)));
  const IrValue is_after = ir.compare("le", word(0), distance);
  ir.when(ir.both(is_after, ir.compare("lt", within, word(reach.length))), [&] {
    const IrValue first = ir.subtract(ir.multiply(window, word(reach.divisor)), word(reach.shift));
    ir.repeat(reach.divisor, [&](const IrValue& i) {
      const IrValue reader = ir.add(first, i);
      ir.when(ir.compare("below", reader, word(readers)), [&] { body(reader); });
    });
  });
}

void QueueEmitter::each_listed(const Shortlist& shortlist, const Range& range,
                               const Visitor& body) {
  const simulate::Roster& roster = program.rosters[shortlist.roster];
  ir.count(word(0), ir.load(IrType::word, at(roster.count)), [&](const IrValue& i) {
    const IrValue listed = load_half(ir.element(at(roster.list), i, 4));
    const IrValue place = ir.add(listed, word(shortlist.shift - first_of(range)));
    ir.when(ir.compare("below", place, word(range.count)), [&] { body(place); });
  });
}

void QueueEmitter::each_member(const Range& range, const Visitor& body) {
  const auto shortlist = plan.shortlists.find(range.binder);
  if (shortlist == plan.shortlists.end()) return Emitter::each_member(range, body);
  each_listed(shortlist->second, range, [&](const IrValue& place) {
    bind(range, ir.add(place, word(first_of(range))), [&] { body(place); });
  });
}

IrValue QueueEmitter::is_running(int clock, const IrValue& place) {
  return ir.compare("ne",
                    ir.load(IrType::half, ir.element(at(program.clocks[clock].running), place, 4)),
                    zero(IrType::half));
}

void QueueEmitter::drop(int id, const IrValue& member) {
  const simulate::Clock& clock = program.clocks[id];
  const IrValue place = ir.subtract(member, word(clock.first));
  ir.when(ir.compare("below", place, word(clock.count)), [&] {
    ir.when(is_running(id, place), [&] {
      stop(id, place);
      note(clock.worklist, place);
    });
  });
}

IrValue QueueEmitter::chance(int site, const IrValue& probability) {
  const IrVariable result = ir.cell(word(0));
  const bool reports = site >= simulate::first_comparison_site;
  ir.when(reports ? bit(true) : ir.compare("lt", real(0), probability),
          [&] { ir.set(result, service(&Frame::chance, word(site), probability)); });
  return ir.compare("ne", ir.get(result), word(0));
}

}  // namespace nines::kernel
