// Runs a statelink network in ns-3, with 802.11a radios. It builds on ns-3.37 and on ns-3.44.
//
//   simulator rates    prints the airtime and the SNR threshold of each 802.11a mode
//   simulator replay   plays a TDMA frame, with no carrier sense and no retries
//   simulator wifi     runs ordinary 802.11 in ad hoc mode
//
// Standard input holds numbers only, in the order in which the constructors here read them. A list
// begins with its length. network.py writes them. They give positions, patterns and transmit
// powers, so that ns-3 itself works out every received power, the interference and the errors.

#include "ns3/antenna-module.h"
#include "ns3/core-module.h"
#include "ns3/mobility-module.h"
#include "ns3/network-module.h"
#include "ns3/propagation-module.h"
#include "ns3/spectrum-module.h"
#include "ns3/wifi-module.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <csignal>
#include <ctime>
#include <deque>
#include <iostream>
#include <map>
#include <sys/time.h>
#include <vector>
#ifdef __linux__
#include <sys/prctl.h>
#endif

using namespace ns3;

namespace {

constexpr int NONE = -1;
constexpr int DELIVERED = -2;
constexpr int OUT_OF_TIME = 3;           // the exit code
constexpr uint32_t FRAMING_BYTES = 28;   // a MAC header and a checksum
constexpr double GAP_US = 1;             // of silence between a sender's packets in a frame
constexpr double THERMAL_DBM = -100.966; // ns-3's noise in 20 MHz, before the noise figure
constexpr double DEAF_DB = 1000;         // a loss at which the channel passes nothing on
constexpr double LEAKED_DB = 0.1;        // at most, of a sender's power, outside its channel

template <typename T> T Read() {
    T value{};
    NS_ABORT_MSG_UNLESS(std::cin >> value, "the input ends too soon");
    return value;
}

template <typename T> std::vector<T> ReadList() { return std::vector<T>(Read<size_t>()); }

Time Micro(double us) { return NanoSeconds(std::llround(1000 * us)); }
Time ReadTime() { return Micro(Read<double>()); }

void LimitCpuTime(double seconds) {
    std::signal(SIGPROF, [](int) { std::_Exit(OUT_OF_TIME); });
    itimerval limit{};
    limit.it_value.tv_sec = static_cast<time_t>(seconds);
    limit.it_value.tv_usec = static_cast<suseconds_t>(1 + 999998 * std::fmod(seconds, 1));
    setitimer(ITIMER_PROF, &limit, nullptr);
}

WifiTxVector TxVector(int mbps) {
    WifiTxVector vector;
    vector.SetMode(OfdmPhy::GetOfdmRate(mbps * 1000000));
    vector.SetPreambleType(WIFI_PREAMBLE_LONG);
    vector.SetChannelWidth(20);
    vector.SetTxPowerLevel(0);
    return vector;
}

Time Airtime(int mbps, uint32_t bytes) {
    return WifiPhy::CalculateTxDuration(bytes + FRAMING_BYTES, TxVector(mbps), WIFI_PHY_BAND_5GHZ);
}

// A mode's threshold is the lowest SNR, in tenths of a dB, at which one packet in 1,000 is lost.
// No packet is detected below 4 dB.
void PrintRates(uint32_t bytes) {
    auto errors = CreateObject<TableBasedErrorRateModel>();
    for (int mbps : {6, 9, 12, 18, 24, 36, 48, 54}) {
        WifiTxVector vector = TxVector(mbps);
        int tenths = 41;
        while (errors->GetChunkSuccessRate(vector.GetMode(), vector, std::pow(10, tenths / 100.0),
                                           8 * (bytes + FRAMING_BYTES)) < 0.999) {
            ++tenths;
        }
        double us = Airtime(mbps, bytes).GetMicroSeconds() + GAP_US;
        std::cout << "mode " << mbps << ' ' << us << ' ' << tenths / 10.0 << '\n';
    }
}

// ---- The input. Each record reads its own fields, in the order in which they are declared.

struct Sample {
    double azimuthDeg = Read<double>(), gainDbi = Read<double>();
};

// Its samples go once round the circle, and the last repeats the first.
struct Pattern {
    std::vector<Sample> samples = ReadList<Sample>();

    double GainDbi(double deg) const {
        deg -= 360 * std::floor((deg - samples.front().azimuthDeg) / 360);
        auto after = std::partition_point(samples.begin() + 1, samples.end() - 1,
                                          [deg](const Sample& s) { return s.azimuthDeg <= deg; });
        const Sample& before = after[-1];
        double part = (deg - before.azimuthDeg) / (after->azimuthDeg - before.azimuthDeg);
        return before.gainDbi + part * (after->gainDbi - before.gainDbi);
    }

    double PeakDbi() const {
        auto lower = [](const Sample& a, const Sample& b) { return a.gainDbi < b.gainDbi; };
        return std::max_element(samples.begin(), samples.end(), lower)->gainDbi;
    }
};

struct Band {
    double exponent = Read<double>(), lossAtOneMetreDb = Read<double>();
    double noiseDbm = Read<double>(), detectionDbm = Read<double>();
};

// An antenna that has one pattern while it starts a packet, and otherwise listens or is deaf.
class SwitchedAntenna : public AntennaModel {
  public:
    double orientationDeg = 0;
    const Pattern* sending = nullptr;
    const Pattern* listening = nullptr;
    Time listensUntil;

    double GetGainDb(Angles toward) override {
        if (!sending && Simulator::Now() >= listensUntil) {
            return -2 * DEAF_DB;
        }
        const Pattern* pattern = sending ? sending : listening;
        bool hasBearing = std::sin(toward.GetInclination()) > 1e-12; // not on the same vertical
        double deg = RadiansToDegrees(toward.GetAzimuth()) - orientationDeg;
        return hasBearing ? pattern->GainDbi(deg) : pattern->PeakDbi();
    }
};

struct Radio {
    Vector position{Read<double>(), Read<double>(), Read<double>()};
    double orientationDeg = Read<double>(), powerDbm = Read<double>();
    int band = Read<int>();

    Ptr<WifiNetDevice> device;
    Ptr<WifiPhy> phy;
    Ptr<SwitchedAntenna> antenna;
    Mac48Address address;
    std::map<Mac48Address, const Pattern*> patternToward;

    void SetPower(double dbm) {
        phy->SetTxPowerStart(dbm);
        phy->SetTxPowerEnd(dbm);
    }

    // The channel asks for the sender's gain as soon as the packet starts.
    void Steer(Ptr<const Packet> packet, double /* watts */) {
        WifiMacHeader header;
        packet->PeekHeader(header);
        antenna->sending = patternToward.at(header.GetAddr1());
        Simulator::ScheduleNow([this] { antenna->sending = nullptr; });
    }
};

// A loss that the scenario adds to the law of path loss, such as shadowing.
struct ExtraLoss {
    int tx = Read<int>(), rx = Read<int>();
    double db = Read<double>();
};

// One direction between two radios, or a wire if it has a rate of its own.
struct Link {
    int tx = Read<int>(), rx = Read<int>();
    double wireMbps = Read<double>();
    Time freeAt; // of a wire
};

// A stop is a session at a site. Its branches lead over a link to the next stop.
struct Branch {
    int session = Read<int>(), link = Read<int>(), nextStop = Read<int>();
    double rate = Read<double>();
    double owed = 0;
};

struct Stop {
    uint32_t firstBranch = Read<uint32_t>(), endBranch = Read<uint32_t>();
};

struct Session {
    int firstStop = Read<int>();
    double mbps = Read<double>();
    long delivered = 0;
};

// ---- What both experiments share: the radios, the sources and the relays.

class Network {
  public:
    virtual ~Network() = default;

    void Run() {
        RngSeedManager::SetRun(m_seed);
        Build();
        Start();
        auto phase = CreateObject<UniformRandomVariable>();
        for (Session& session : m_sessions) {
            if (session.firstStop != NONE && session.mbps > 0) {
                double us = phase->GetValue() * 8 * m_bytes / session.mbps;
                Simulator::Schedule(Micro(std::min(us, 1e15)), &Network::Emit, this, &session);
            }
        }
        Simulator::Stop(m_end);
        Simulator::Run();
        for (const Session& session : m_sessions) {
            std::cout << "session " << session.delivered << '\n';
        }
        Report();
    }

  protected:
    virtual void Start() = 0;
    virtual void Send(uint32_t branch) = 0; // over the branch's radio link
    virtual void Report() {}

    bool Measuring() const { return Simulator::Now() >= m_warmUp; }

    // A packet begins with the number of its branch, which tells the receiver where it goes next.
    Ptr<Packet> PacketOf(uint32_t branch) const {
        auto packet = Create<Packet>(reinterpret_cast<const uint8_t*>(&branch), sizeof branch);
        packet->AddPaddingAtEnd(m_bytes - sizeof branch);
        return packet;
    }

    void Receive(Ptr<const Packet> packet) {
        uint32_t branch = 0;
        packet->CopyData(reinterpret_cast<uint8_t*>(&branch), sizeof branch);
        Arrive(branch);
    }

    uint32_t m_seed = Read<uint32_t>(), m_bytes = Read<uint32_t>();
    Time m_warmUp = ReadTime(), m_end = ReadTime();
    std::vector<Band> m_bands = ReadList<Band>();
    std::vector<Radio> m_radios = ReadList<Radio>();
    std::vector<ExtraLoss> m_losses = ReadList<ExtraLoss>();
    std::vector<Link> m_links = ReadList<Link>();
    std::vector<Branch> m_branches = ReadList<Branch>();
    std::vector<Stop> m_stops = ReadList<Stop>();
    std::vector<Session> m_sessions = ReadList<Session>();
    std::vector<Pattern> m_patterns = ReadList<Pattern>();

  private:
    void Build() {
        auto extra = CreateObject<MatrixPropagationLossModel>();
        extra->SetDefaultLoss(0);
        std::vector<Ptr<SpectrumChannel>> channels;
        for (const Band& band : m_bands) {
            auto law = CreateObject<LogDistancePropagationLossModel>();
            law->SetPathLossExponent(band.exponent);
            law->SetReference(1, band.lossAtOneMetreDb);
            channels.push_back(CreateObject<MultiModelSpectrumChannel>());
            channels.back()->SetAttribute("MaxLossDb", DoubleValue(DEAF_DB));
            channels.back()->AddPropagationLossModel(extra);
            channels.back()->AddPropagationLossModel(law);
        }
        for (Radio& radio : m_radios) {
            Install(radio, m_bands[radio.band], channels[radio.band]);
        }
        for (const ExtraLoss& loss : m_losses) {
            auto place = [this](int k) { return NodeList::GetNode(k)->GetObject<MobilityModel>(); };
            extra->SetLoss(place(loss.tx), place(loss.rx), loss.db, false);
        }
    }

    static void Install(Radio& radio, const Band& band, Ptr<SpectrumChannel> channel) {
        auto node = CreateObject<Node>();
        auto place = CreateObject<ConstantPositionMobilityModel>();
        place->SetPosition(radio.position);
        node->AggregateObject(place);

        DoubleValue least(band.detectionDbm - LEAKED_DB);
        SpectrumWifiPhyHelper phy;
        phy.SetChannel(channel);
        phy.Set("RxNoiseFigure", DoubleValue(band.noiseDbm - THERMAL_DBM));
        phy.Set("RxSensitivity", least); // a weaker signal still counts as interference
        phy.Set("CcaSensitivity", least);
        phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi", least);
        WifiMacHelper mac;
        mac.SetType("ns3::AdhocWifiMac");
        WifiHelper wifi;
        wifi.SetStandard(WIFI_STANDARD_80211a);
        wifi.SetRemoteStationManager("ns3::IdealWifiManager");

        radio.device = DynamicCast<WifiNetDevice>(wifi.Install(phy, mac, node).Get(0));
        radio.address = Mac48Address::ConvertFrom(radio.device->GetAddress());
        radio.antenna = CreateObject<SwitchedAntenna>();
        radio.antenna->orientationDeg = radio.orientationDeg;
        radio.phy = radio.device->GetPhy();
        radio.SetPower(radio.powerDbm);
        DynamicCast<SpectrumWifiPhy>(radio.phy)->SetAntenna(radio.antenna);
        radio.phy->TraceConnectWithoutContext("PhyTxBegin", MakeCallback(&Radio::Steer, &radio));
    }

    void Emit(Session* session) {
        Forward(m_stops[session->firstStop]);
        Simulator::Schedule(Micro(8 * m_bytes / session->mbps), &Network::Emit, this, session);
    }

    // A weighted round robin splits a stop's packets as the flows do.
    void Forward(const Stop& stop) {
        uint32_t chosen = stop.firstBranch;
        double total = 0;
        for (uint32_t k = stop.firstBranch; k < stop.endBranch; ++k) {
            m_branches[k].owed += m_branches[k].rate;
            total += m_branches[k].rate;
            chosen = m_branches[k].owed > m_branches[chosen].owed ? k : chosen;
        }
        m_branches[chosen].owed -= total;
        Link& link = m_links[m_branches[chosen].link];
        if (link.wireMbps == 0) {
            return Send(chosen);
        }
        link.freeAt = Max(link.freeAt, Simulator::Now()) + Micro(8 * m_bytes / link.wireMbps);
        Simulator::Schedule(link.freeAt - Simulator::Now(), &Network::Arrive, this, chosen);
    }

    void Arrive(uint32_t number) {
        const Branch& branch = m_branches[number];
        if (branch.nextStop == DELIVERED) {
            m_sessions[branch.session].delivered += Measuring();
        } else if (branch.nextStop != NONE) {
            Forward(m_stops[branch.nextStop]);
        }
    }
};

// ---- A TDMA frame. It drives each radio's physical layer, and leaves 802.11's MAC idle.

// One link's consecutive slots. It comes again in every frame.
struct Burst {
    int link = Read<int>();
    Time start = ReadTime(), wait = ReadTime(), length = ReadTime();
    int txPattern = Read<int>(), rxPattern = Read<int>(), mbps = Read<int>();
    double backoffDb = Read<double>();
};

// What can become of a packet that was sent. replay.py has them in the same order.
enum Fate { RECEIVED, TOO_WEAK, NOT_DETECTED, RECEIVER_BUSY, BIT_ERRORS, FATES };

struct Traffic {
    std::deque<uint32_t> queue; // of branches
    Fate fate = TOO_WEAK;       // of the packet on the air, as far as it is known
    std::array<long, FATES> counts{};
    long backlog = 0; // the growth of the queue
};

// A scheduled receiver looks for a preamble only when its own sender's is due. Other packets
// interfere with it, but it does not try to decode them.
class ScheduledDetector : public ThresholdPreambleDetectionModel {
  public:
    Time dueAt;

    bool IsPreambleDetected(double rssi, double snr, double width) const override {
        return Simulator::Now() == dueAt &&
               ThresholdPreambleDetectionModel::IsPreambleDetected(rssi, snr, width);
    }
};

class Replay : public Network {
    void Start() override {
        for (size_t k = 0; k < m_radios.size(); ++k) {
            Ptr<WifiPhy> phy = m_radios[k].phy;
            phy->SetReceiveOkCallback({});
            phy->SetReceiveErrorCallback({});
            m_detectors.push_back(CreateObject<ScheduledDetector>());
            m_detectors.back()->SetAttribute("MinimumRssi", DoubleValue(phy->GetRxSensitivity()));
            phy->SetPreambleDetectionModel(m_detectors.back());
            phy->TraceConnectWithoutContext("PhyRxBegin", MakeBoundCallback(&OnDetected, this, k));
            phy->TraceConnectWithoutContext("PhyRxDrop", MakeBoundCallback(&OnDropped, this, k));
            auto onReceived = MakeBoundCallback(&OnReceived, this, k);
            phy->GetState()->TraceConnectWithoutContext("RxOk", onReceived);
        }
        for (const Burst& burst : m_bursts) {
            Simulator::Schedule(burst.start, &Replay::Begin, this, &burst);
        }
    }

    void Send(uint32_t branch) override {
        Traffic& traffic = m_traffic[m_branches[branch].link];
        traffic.queue.push_back(branch);
        traffic.backlog += Measuring();
    }

    void Begin(const Burst* burst) {
        const Link& link = m_links[burst->link];
        Radio &tx = m_radios[link.tx], &rx = m_radios[link.rx];
        Time end = Simulator::Now() + burst->length;
        tx.patternToward[rx.address] = &m_patterns[burst->txPattern];
        tx.SetPower(tx.powerDbm - burst->backoffDb);
        rx.antenna->listening = &m_patterns[burst->rxPattern];
        rx.antenna->listensUntil = end;
        m_incoming[link.rx] = burst->link;
        Simulator::Schedule(burst->wait + Micro(GAP_US / 4), &Replay::SendNext, this, burst, end);
        Simulator::Schedule(m_frame, &Replay::Begin, this, burst);
    }

    void SendNext(const Burst* burst, Time end) {
        Time airtime = Airtime(burst->mbps, m_bytes), over = airtime + Micro(GAP_US / 4);
        if (Simulator::Now() + over >= end) {
            return;
        }
        Simulator::Schedule(airtime + Micro(GAP_US), &Replay::SendNext, this, burst, end);
        Traffic& traffic = m_traffic[burst->link];
        if (traffic.queue.empty()) {
            return;
        }
        const Link& link = m_links[burst->link];
        WifiMacHeader header(WIFI_MAC_DATA);
        header.SetAddr1(m_radios[link.rx].address);
        header.SetAddr2(m_radios[link.tx].address);
        auto psdu = Create<WifiPsdu>(PacketOf(traffic.queue.front()), header);
        traffic.queue.pop_front();
        traffic.backlog -= Measuring();
        traffic.fate = TOO_WEAK; // unless the receiver shows that it has noticed the packet
        m_detectors[link.rx]->dueAt = Simulator::Now() + WifiPhy::GetPreambleDetectionDuration();
        m_radios[link.tx].phy->Send(psdu, TxVector(burst->mbps));
        Simulator::Schedule(over, [this, t = &traffic] { t->counts[t->fate] += Measuring(); });
    }

    // Notes the packet's fate, and says whether it was meant for this radio.
    bool Note(size_t radio, Ptr<const Packet> packet, Fate fate) {
        WifiMacHeader header;
        packet->PeekHeader(header);
        if (header.GetAddr1() != m_radios[radio].address) {
            return false;
        }
        m_traffic[m_incoming[radio]].fate = fate;
        return true;
    }

    static void OnDetected(Replay* self, size_t radio, Ptr<const Packet> packet,
                           RxPowerWattPerChannelBand) {
        self->Note(radio, packet, BIT_ERRORS); // unless it is received in the end
    }

    static void OnDropped(Replay* self, size_t radio, Ptr<const Packet> packet,
                          WifiPhyRxfailureReason reason) {
        Fate fate = reason == L_SIG_FAILURE ? BIT_ERRORS : RECEIVER_BUSY;
        self->Note(radio, packet, reason == PREAMBLE_DETECT_FAILURE ? NOT_DETECTED : fate);
    }

    static void OnReceived(Replay* self, size_t radio, Ptr<const Packet> packet, double /* SNR */,
                           WifiMode, WifiPreamble) {
        if (self->Note(radio, packet, RECEIVED)) {
            WifiMacHeader header;
            auto payload = packet->Copy();
            payload->RemoveHeader(header);
            self->Receive(payload);
        }
    }

    void Report() override {
        for (const Traffic& traffic : m_traffic) {
            std::cout << "link";
            for (long count : traffic.counts) {
                std::cout << ' ' << count;
            }
            std::cout << ' ' << traffic.backlog << '\n';
        }
    }

    Time m_frame = ReadTime();
    std::vector<Burst> m_bursts = ReadList<Burst>();
    std::vector<Traffic> m_traffic = std::vector<Traffic>(m_links.size());
    std::vector<int> m_incoming = std::vector<int>(m_radios.size(), NONE); // by radio, its link
    std::vector<Ptr<ScheduledDetector>> m_detectors;                       // by radio
};

// ---- Ordinary 802.11, with carrier sense, acknowledgements, retries and rate control.

// The patterns with which a radio sends to one neighbour, and with which it always listens.
struct Aim {
    int radio = Read<int>(), peer = Read<int>(), txPattern = Read<int>(), rxPattern = Read<int>();
};

class Wifi : public Network {
    void Start() override {
        for (const Aim& aim : m_aims) {
            Radio& radio = m_radios[aim.radio];
            radio.patternToward[m_radios[aim.peer].address] = &m_patterns[aim.txPattern];
            radio.antenna->listening = &m_patterns[aim.rxPattern];
            radio.antenna->listensUntil = Time::Max();
            radio.device->SetReceiveCallback(MakeCallback(&Wifi::OnReceived, this));
        }
    }

    void Send(uint32_t branch) override {
        constexpr uint16_t EXPERIMENTAL = 0x88B5; // the EtherType for local experiments
        const Link& link = m_links[m_branches[branch].link];
        m_radios[link.tx].device->Send(PacketOf(branch), m_radios[link.rx].address, EXPERIMENTAL);
    }

    bool OnReceived(Ptr<NetDevice>, Ptr<const Packet> packet, uint16_t, const Address&) {
        Receive(packet);
        return true;
    }

    std::vector<Aim> m_aims = ReadList<Aim>();
};

} // namespace

int main(int argc, char* argv[]) {
    std::string job = argc > 1 ? argv[1] : "";
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL); // do not outlive a statelink that is killed
#endif
    LimitCpuTime(Read<double>());
    if (job == "rates") {
        PrintRates(Read<uint32_t>());
    } else if (job == "replay") {
        Replay().Run();
    } else if (job == "wifi") {
        Wifi().Run();
    } else {
        std::cerr << "usage: simulator rates|replay|wifi < numbers\n";
        return 2;
    }
    std::cout << "cpu " << static_cast<double>(std::clock()) / CLOCKS_PER_SEC << std::endl;
    std::_Exit(0); // taking the simulation apart would only cost time
}
