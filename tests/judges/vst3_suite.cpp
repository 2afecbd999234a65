// Runs the test suite of Steinberg's VST3 SDK on a bundle. vst3_suite.sh builds it.

#include "public.sdk/source/vst/hosting/hostclasses.h"
#include "public.sdk/source/vst/hosting/plugprovider.h"
#include "public.sdk/source/vst/testsuite/vsttestsuite.h"
#include "public.sdk/source/vst/utility/stringconvert.h"

#include <iostream>

using namespace Steinberg;
using namespace Steinberg::Vst;

namespace Steinberg {
DEF_CLASS_IID(ITest)
DEF_CLASS_IID(ITestResult)
}

// Collects what a test says, to show if it fails.
struct Log : U::ImplementsNonDestroyable<U::Directly<ITestResult>> {
    std::string text;

    void PLUGIN_API addErrorMessage(const tchar* message) override { addMessage(message); }
    void PLUGIN_API addMessage(const tchar* message) override {
        text += "    " + Vst::StringConvert::convert(message) + "\n";
    }
};

// Runs each test on a new instance of the plugin.
struct Suite {
    VST3::Hosting::PluginFactory factory;
    int runs = 0;
    int failures = 0;

    template <typename Test, typename... Arguments>
    void run(Arguments... arguments) {
        auto provider = owned(new PlugProvider(factory, factory.classInfos().at(0)));
        Log log;
        const bool is_loaded = provider->initialize();
        auto test = owned(new Test(provider, arguments...));
        const bool has_passed = is_loaded && test->setup() && test->run(&log) && test->teardown();
        ++runs;
        if (!has_passed) {
            ++failures;
            std::cout << "FAILED: " << test->getName() << "\n" << log.text << std::flush;
        }
    }
};

int main(int count, char** arguments) {
    std::string error = "usage: vst3_suite BUNDLE";
    const auto module = count == 2 ? VST3::Hosting::Module::create(arguments[1], error) : nullptr;
    if (!module) {
        std::cerr << error << "\n";
        return 2;
    }
    const auto host = owned(new HostApplication);
    PluginContextFactory::instance().setPluginContext(host);
    TestingPluginContext::set(host);

    // Three tests are not run. They make calls that VST3 forbids a host to make, and expect the plugin to refuse:
    // BusInvalidIndexTest, InvalidStateTransitionTest and RepeatIdenticalStateTransitionTest.
    Suite suite{module->getFactory()};
    suite.run<EditorClassesTest>();
    suite.run<ScanBussesTest>();
    suite.run<BusConsistencyTest>();
    suite.run<BusActivationTest>();
    suite.run<CheckAudioBusArrangementTest>();
    suite.run<SideChainArrangementTest>();
    suite.run<ScanParametersTest>();
    suite.run<ParameterFunctionNameTest>();
    suite.run<MidiMappingTest>();
    suite.run<MidiLearnTest>();
    suite.run<UnitInfoTest>();
    suite.run<UnitStructureTest>();
    suite.run<ProgramInfoTest>();
    suite.run<NoteExpressionTest>();
    suite.run<KeyswitchTest>();
    suite.run<TerminateInitializeTest>();
    suite.run<ProcessContextRequirementsTest>();
    suite.run<ValidStateTransitionTest>(kSample32);
    suite.run<SuspendResumeTest>(kSample32);
    suite.run<BypassPersistenceTest>(kSample32);
    suite.run<ProcessTest>(kSample32);
    suite.run<ProcessThreadTest>(kSample32);
    suite.run<ProcessFormatTest>(kSample32);
    suite.run<ProcessTailTest>(kSample32);
    suite.run<ProcessInputOverwritingTest>(kSample32);
    suite.run<SilenceFlagsTest>(kSample32);
    suite.run<SilenceProcessingTest>(kSample32);
    suite.run<VariableBlockSizeTest>(kSample32);
    suite.run<FlushParamTest>(kSample32);
    for (const SpeakerArrangement speakers : {SpeakerArr::kMono, SpeakerArr::kStereo}) {
        suite.run<SpeakerArrangementTest>(kSample32, speakers, speakers);
    }
    for (const bool is_sample_accurate : {false, true}) {
        suite.run<AutomationTest>(kSample32, 100, 1, is_sample_accurate);
    }
    std::cout << "Steinberg's suite: " << suite.runs - suite.failures << " of " << suite.runs << " tests passed\n";
    return suite.failures == 0 ? 0 : 1;
}
