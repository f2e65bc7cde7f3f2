#include "compiler/kernel/jit/compile.h"

#include <llvm-c/Analysis.h>
#include <llvm-c/Core.h>
#include <llvm-c/IRReader.h>
#include <llvm-c/Target.h>
#include <llvm-c/TargetMachine.h>
#include <llvm-c/Transforms/PassBuilder.h>

#include <memory>
#include <mutex>
#include <shared_mutex>
#include <stdexcept>

#include "compiler/kernel/emit/emit.h"
#include "compiler/kernel/jit/child.h"

namespace nines::kernel {
namespace {

// The emitter's code is already in good shape, and a user waits for every pass.
constexpr const char* passes =
    "function(sroa,early-cse),cgscc(inline),function(instsimplify,simplifycfg,early-cse,loop-mssa("
    "licm))";

// In bytes: about half a second's work. LLVM cannot be stopped, and aborts if memory runs out, so
// more is compiled by a child process.
constexpr size_t quick_assembly = 500'000;

template <auto dispose>
struct Disposer {
  template <typename T>
  void operator()(T* object) const {
    dispose(object);
  }
};
template <typename Reference, auto dispose>
using Owned = std::unique_ptr<std::remove_pointer_t<Reference>, Disposer<dispose>>;

[[noreturn]] void give_up(char* message) {
  const Owned<char*, LLVMDisposeMessage> text(message);
  throw std::logic_error(std::string("a kernel could not be compiled: ") + text.get());
}

const char* processor_for([[maybe_unused]] simulate::Cpu cpu) {
#ifdef __x86_64__
  return cpu == simulate::Cpu::avx512 ? "x86-64-v4"
         : cpu == simulate::Cpu::avx2 ? "x86-64-v3"
                                      : "x86-64";
#else
  return "generic";
#endif
}

Owned<LLVMTargetMachineRef, LLVMDisposeTargetMachine> machine_for(simulate::Cpu cpu) {
  const Owned<char*, LLVMDisposeMessage> triple(LLVMGetDefaultTargetTriple());
  LLVMTargetRef target = nullptr;
  char* message = nullptr;
  if (LLVMGetTargetFromTriple(triple.get(), &target, &message)) give_up(message);
  return Owned<LLVMTargetMachineRef, LLVMDisposeTargetMachine>(
      LLVMCreateTargetMachine(target, triple.get(), processor_for(cpu), "", LLVMCodeGenLevelLess,
                              LLVMRelocPIC, LLVMCodeModelSmall));
}

Owned<LLVMModuleRef, LLVMDisposeModule> parse(const std::string& assembly, LLVMContextRef context) {
  LLVMMemoryBufferRef text =
      LLVMCreateMemoryBufferWithMemoryRange(assembly.c_str(), assembly.size(), "kernel", 1);
  LLVMModuleRef parsed = nullptr;
  char* message = nullptr;
  if (LLVMParseIRInContext(context, text, &parsed, &message)) give_up(message);
  Owned<LLVMModuleRef, LLVMDisposeModule> module(parsed);
  if (LLVMVerifyModule(parsed, LLVMReturnStatusAction, &message)) give_up(message);
  LLVMDisposeMessage(message);
  return module;
}

std::string compile_here(const std::string& assembly, simulate::Cpu cpu, const std::string& name) {
  const auto machine = machine_for(cpu);
  const Owned<LLVMContextRef, LLVMContextDispose> context(LLVMContextCreate());
  const auto module = parse(assembly, context.get());
  const Owned<char*, LLVMDisposeMessage> triple(LLVMGetTargetMachineTriple(machine.get()));
  const Owned<LLVMTargetDataRef, LLVMDisposeTargetData> layout(
      LLVMCreateTargetDataLayout(machine.get()));
  LLVMSetTarget(module.get(), triple.get());
  LLVMSetModuleDataLayout(module.get(), layout.get());
  LLVMSetValueName2(LLVMGetNamedFunction(module.get(), entry_name), name.data(), name.size());

  const Owned<LLVMPassBuilderOptionsRef, LLVMDisposePassBuilderOptions> options(
      LLVMCreatePassBuilderOptions());
  if (LLVMErrorRef error = LLVMRunPasses(module.get(), passes, machine.get(), options.get())) {
    const Owned<char*, LLVMDisposeErrorMessage> text(LLVMGetErrorMessage(error));
    throw std::logic_error(text.get());
  }
  LLVMMemoryBufferRef code = nullptr;
  char* message = nullptr;
  if (LLVMTargetMachineEmitToMemoryBuffer(machine.get(), module.get(), LLVMObjectFile, &message,
                                          &code))
    give_up(message);
  const Owned<LLVMMemoryBufferRef, LLVMDisposeMemoryBuffer> object(code);
  return {LLVMGetBufferStart(code), LLVMGetBufferSize(code)};
}

}  // namespace

std::string compile_object(const std::string& assembly, simulate::Cpu cpu, const std::string& name,
                           const simulate::Stop& stop) {
  static std::once_flag once;
  std::call_once(once, [] {
    LLVMInitializeNativeTarget();
    LLVMInitializeNativeAsmPrinter();
  });
  // A child must not inherit one of LLVM's locks from another thread.
  static std::shared_mutex llvm_in_use;
  const auto compile = [&] { return compile_here(assembly, cpu, name); };
  if (assembly.size() < quick_assembly) {
    const std::shared_lock lock(llvm_in_use);
    return compile();
  }
  std::unique_lock lock(llvm_in_use);
  Child child(compile);
  lock.unlock();
  return child.result(stop);
}

}  // namespace nines::kernel
