// The SoapySDR module. It only forwards: the behaviour is in src/, behind the functions of src/ffi.rs.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Logger.h>
#include <SoapySDR/Modules.hpp>
#include <SoapySDR/Registry.hpp>
#include <stdexcept>

using Reply = char[512];
struct Radio;

extern "C" {
bool emulated_find(const char *arguments, Reply reply);
Radio *emulated_open(const char *arguments, void (*logError)(const char *), Reply reply);
void emulated_close(Radio *radio);
bool emulated_call(const Radio *radio, const char *method, bool tx, const char *value, Reply reply);
int emulated_read(const Radio *radio, void *samples, size_t count, long long *timeNs, long timeoutUs);
int emulated_write(const Radio *radio, const void *samples, size_t count, int flags, long long timeNs,
                   long timeoutUs);
int emulated_status(const Radio *radio, int *flags, long long *timeNs);
}

namespace {

using SoapySDR::Kwargs;
using SoapySDR::Stream;
using std::string;
using Names = std::vector<string>;

void logError(const char *text) { SoapySDR_log(SOAPY_SDR_ERROR, text); }

class Emulated : public SoapySDR::Device {
public:
    explicit Emulated(const Kwargs &arguments) {
        Reply reply = {};
        radio = emulated_open(SoapySDR::KwargsToString(arguments).c_str(), logError, reply);
        if (radio == nullptr) throw std::runtime_error(reply);
    }
    ~Emulated() override { emulated_close(radio); }

    Kwargs getHardwareInfo() const override { return SoapySDR::KwargsFromString(call("info")); }
    size_t getNumChannels(int) const override { return 1; }

    Names listClockSources() const override { return names("clocks"); }
    void setClockSource(const string &name) override { call("set clock", SOAPY_SDR_RX, name); }
    string getClockSource() const override { return call("clock"); }
    void setReferenceClockRate(double hz) override { set("set reference", SOAPY_SDR_RX, hz); }
    double getReferenceClockRate() const override { return std::stod(call("reference")); }
    double getMasterClockRate() const override { return std::stod(call("master clock")); }
    string readSensor(const string &name) const override { return call("sensor", SOAPY_SDR_RX, name); }
    Names listSensors(int, size_t) const override { return {"lo_locked"}; }
    string readSensor(int way, size_t, const string &name) const override { return call("sensor", way, name); }

    Names listAntennas(int way, size_t) const override { return names("antennas", way); }
    void setAntenna(int way, size_t, const string &name) override { call("set antenna", way, name); }
    string getAntenna(int way, size_t) const override { return call("antenna", way); }
    void setGain(int way, size_t, double db) override { set("set gain", way, db); }
    double getGain(int way, size_t) const override { return std::stod(call("gain", way)); }
    void setFrequency(int way, size_t, double hz, const Kwargs &) override { set("set frequency", way, hz); }
    double getFrequency(int way, size_t) const override { return std::stod(call("frequency", way)); }
    void setSampleRate(int way, size_t, double hz) override { set("set rate", way, hz); }
    double getSampleRate(int way, size_t) const override { return std::stod(call("rate", way)); }
    bool hasDCOffsetMode(int way, size_t) const override { return way == SOAPY_SDR_RX; }
    void setDCOffsetMode(int way, size_t, bool automatic) override { set("set dc removal", way, automatic); }

    Stream *setupStream(int way, const string &format, const std::vector<size_t> &, const Kwargs &arguments) override {
        if (format != SOAPY_SDR_CF32) throw std::runtime_error("only CF32 is emulated");
        call("set up", way, SoapySDR::KwargsToString(arguments));
        return reinterpret_cast<Stream *>(way == SOAPY_SDR_TX ? &transmit : &receive);
    }
    size_t getStreamMTU(Stream *stream) const override { return std::stoul(call("mtu", wayOf(stream))); }
    int activateStream(Stream *stream, int flags, long long, size_t) override {
        if (flags != 0) return SOAPY_SDR_NOT_SUPPORTED;
        call("activate", wayOf(stream));
        return 0;
    }
    int deactivateStream(Stream *stream, int, long long) override {
        call("deactivate", wayOf(stream));
        return 0;
    }
    int readStream(Stream *, void *const *buffers, size_t count, int &flags, long long &timeNs, long timeoutUs) override {
        flags = SOAPY_SDR_HAS_TIME;
        return emulated_read(radio, buffers[0], count, &timeNs, timeoutUs);
    }
    int writeStream(Stream *, const void *const *buffers, size_t count, int &flags, long long timeNs,
                    long timeoutUs) override {
        return emulated_write(radio, buffers[0], count, flags, timeNs, timeoutUs);
    }
    int readStreamStatus(Stream *stream, size_t &, int &flags, long long &timeNs, long) override {
        return wayOf(stream) == SOAPY_SDR_TX ? emulated_status(radio, &flags, &timeNs) : SOAPY_SDR_NOT_SUPPORTED;
    }

private:
    static int wayOf(Stream *stream) { return *reinterpret_cast<int *>(stream); }

    string call(const char *method, int way = SOAPY_SDR_RX, const string &value = "") const {
        Reply reply = {};
        if (!emulated_call(radio, method, way == SOAPY_SDR_TX, value.c_str(), reply)) throw std::runtime_error(reply);
        return reply;
    }
    void set(const char *method, int way, double value) { call(method, way, std::to_string(value)); }
    Names names(const char *method, int way = SOAPY_SDR_RX) const {
        Names list;
        for (const auto &pair : SoapySDR::KwargsFromString(call(method, way))) list.push_back(pair.first);
        return list;
    }

    Radio *radio;
    int transmit = SOAPY_SDR_TX, receive = SOAPY_SDR_RX;
};

SoapySDR::KwargsList find(const Kwargs &arguments) {
    Reply reply = {};
    if (!emulated_find(SoapySDR::KwargsToString(arguments).c_str(), reply)) throw std::runtime_error(reply);
    if (reply[0] == '\0') return {};
    return {SoapySDR::KwargsFromString(reply)};
}

SoapySDR::Device *make(const Kwargs &arguments) { return new Emulated(arguments); }

const SoapySDR::ModuleVersion version("1");
const SoapySDR::Registry registry("emulated", find, make, SOAPY_SDR_ABI_VERSION);

}  // namespace
